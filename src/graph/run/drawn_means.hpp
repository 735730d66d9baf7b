// The mean of a function over a drawn plan's scenarios, with the scenarios side by side in the
// lanes. What no action reads is then computed once for a state. If no variable reads both the
// action and the draws, so is the function's own part in the draws; see SplitSum.
#pragma once

#include <span>
#include <vector>

#include "expansion/sparse/term_sum.hpp"
#include "graph/run/compiled_forecast.hpp"
#include "graph/run/scenario_store.hpp"

namespace hdmr_adp::graph {

struct DrawnPrograms {
  DrawnPrograms(Space states, const CompiledForecast& forecast);

  // By variable, whether it reads the action. Empty unless the function can be split that way.
  std::vector<bool> is_acted;
  Program of_scenarios;
  Program of_tuples;  // the imports of the other, the acted variables, and the plan's faults
};

class DrawnMeans {
 public:
  DrawnMeans(const ModelInfo& info, const CompiledForecast& forecast,
             const DrawnPrograms& programs);

  // As Stepper::expect, for some of the lanes.
  void expect(int stage, const TupleBlock& block, Mask lanes, const TermSumEvaluator& function,
              std::span<double, kLanes> losses, std::span<double, kLanes> means);

 private:
  // Fills a part of the scenarios' lanes with one tuple. Returns whether its state is new there.
  bool load(const TupleBlock& block, int lane, int part);
  void run_scenarios(bool has_new_state);
  // Of a part: the mean of the drawn reward, or NaN if a number has overflowed.
  double drawn_reward(int part) const;
  void expect_jointly(const TupleBlock& block, Mask lanes, const TermSumEvaluator& function,
                      std::span<double, kLanes> means);
  void expect_apart(const TupleBlock& block, Mask lanes, const TermSumEvaluator& function,
                    std::span<double, kLanes> means);

  struct Import {
    const Numbers* from;
    Numbers* to;
    bool reads_action;
  };

  const ModelInfo& info_;
  const CompiledForecast& forecast_;
  const DrawnPrograms& programs_;
  int count_;  // of scenarios
  Machine tuple_machine_, scenario_machine_;
  ScenarioStore tuple_store_, scenario_store_;
  std::vector<Import> imports_;
  TupleBlock keys_;
  std::vector<std::vector<Coordinate>> loaded_states_;  // by part
  Forecast stored_;                                     // of the scenarios, and then of the tuples
  std::vector<LaneVariable> variables_, acted_variables_;
  Mask overflowed_ = 0;
  Numbers rewards_{};

  // Of the state in the lanes, for the function of this serial number.
  std::vector<float> coefficients_;
  std::uint64_t averaged_function_ = 0;
};

}  // namespace hdmr_adp::graph
