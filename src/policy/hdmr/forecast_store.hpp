// Forecasts in compact form. A stationary model's hold at every stage, so the solver keeps them.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "expansion/sparse/term_sum.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp {

class ForecastStore {
 public:
  void append(const ModelInfo& info, const Forecast& forecast, int lanes);
  void clear();
  std::size_t bytes() const;

  std::span<const double> losses() const { return losses_; }  // expected, by tuple
  // Visits each scenario of each block in turn, with its weights and its next state.
  using Visitor =
      std::function<void(std::size_t block, const LaneRow&, std::span<const LaneVariable>)>;
  void for_each_scenario(const ModelInfo& info, const Visitor& visit) const;
  // Appends, for each tuple, the mean of the function at its next state.
  void expect(const ModelInfo& info, const TermSumEvaluator& function,
              std::vector<double>& means) const;

 private:
  struct Block {
    int lanes;
    int scenarios;
  };

  bool has_few_successors(const ModelInfo& info) const;
  void expect_at_successors(const ModelInfo& info, const TermSumEvaluator& function,
                            std::vector<double>& means) const;

  std::vector<Block> blocks_;
  std::vector<double> losses_;
  // For each scenario: its weights in rows_, then each variable in values_ or in rows_.
  std::vector<int> row_counts_;  // by variable: 0 if it is certain, or minus its points
  std::vector<Value> values_;
  std::vector<LaneRow> rows_;
};

}  // namespace hdmr_adp
