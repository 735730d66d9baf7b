// Takes a block of tuples through the scenarios of a plan, one at a time.
#pragma once

#include "graph/run/compiled_forecast.hpp"
#include "graph/run/scenario_store.hpp"

namespace hdmr_adp::graph {

class Forecaster {
 public:
  // The program must be one of forecast.program_for. All must outlive this, as must a block.
  Forecaster(const ModelInfo& info, const CompiledForecast& forecast, const Program& program);

  void leave_out(int variable) { store_.leave_out(variable); }

  // Reports the model's faults in these lanes. One with over `most_scenarios` is dropped.
  void begin(int stage, const TupleBlock& block, Mask lanes,
             int most_scenarios = Forecast::kMaxScenarios);
  // Runs the next scenario; false if there is none.
  bool advance();

  // Of the current scenario.
  Mask active() const { return is_drawn() ? lanes_ : walk_.active(); }
  double weight(int lane) const;
  void store(Scenario& scenario);
  Machine& machine() { return machine_; }
  const Machine& machine() const { return machine_; }

  // The lanes whose scenarios could not all be listed. Theirs so far do not count.
  Mask dropped() const { return dropped_; }
  void drop(Mask lanes);
  // After the last scenario. It is infinite where a number has overflowed.
  double loss(int lane) const;

 private:
  bool is_drawn() const { return forecast_.plan.drawn_scenarios > 0; }

  const ModelInfo& info_;
  const CompiledForecast& forecast_;
  bool numeric_;
  Machine machine_;
  ScenarioStore store_;
  ScenarioWalk walk_;

  int stage_ = 0;
  const TupleBlock* block_ = nullptr;
  int most_scenarios_ = 0;
  int scenarios_done_ = 0;
  Mask lanes_ = 0, dropped_ = 0, overflowed_ = 0;
  Numbers rewards_{};
};

}  // namespace hdmr_adp::graph
