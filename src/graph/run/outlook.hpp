// Looks one step ahead: by the summed plan where that is the cheaper and lists a tuple's scenarios,
// and by the drawn plan elsewhere.
#pragma once

#include <optional>

#include "graph/run/compiled_model.hpp"

namespace hdmr_adp::graph {

class Outlook {
 public:
  explicit Outlook(const CompiledModel& model);

  // As in Stepper.
  void forecast(int stage, const TupleBlock& block, Forecast& forecast);
  void expect(int stage, const TupleBlock& block, const TermSumEvaluator& function,
              std::span<double, kLanes> losses, std::span<double, kLanes> means);
  void expect_without_bias(int stage, const TupleBlock& block, const TermSumEvaluator& function,
                           std::span<double, kLanes> losses, std::span<double, kLanes> means);
  void differentiate(int stage, const TupleBlock& block, const TermSumEvaluator& function,
                     Slopes& slopes);
  void ignore_fresh_variables();

 private:
  // Returns the lanes that it had to drop.
  Mask add_scenarios(Forecaster& forecaster, int stage, const TupleBlock& block, Mask lanes,
                     Forecast& forecast) const;

  const CompiledModel& model_;
  const ModelInfo& info_;
  // The first of each pair follows the model's forecast(), and the second its drawn plan.
  std::optional<Forecaster> first_, second_;
  std::optional<Differentiator> first_slopes_, second_slopes_;
  std::optional<DrawnMeans> drawn_means_, fair_means_;
  Forecast stored_;
};

}  // namespace hdmr_adp::graph
