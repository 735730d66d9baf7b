// Samples and forecasts steps of a compiled model, and reports its faults.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "graph/run/compiled_model.hpp"
#include "graph/run/machine.hpp"

namespace hdmr_adp::graph {

class Dynamics {
 public:
  explicit Dynamics(const CompiledModel& model);

  // As in Stepper.
  void sample(int stage, const TupleBlock& block, std::span<Coordinate> next,
              std::span<double, kLanes> loss, bool tolerates_overflow = false);
  void provoke(int stage, const TupleBlock& block, std::span<Coordinate> next,
               std::span<double, kLanes> loss, Provocation& provocation);
  void expect_losses(int stage, const TupleBlock& block, std::span<double, kLanes> loss);
  void forecast(int stage, const TupleBlock& block, Forecast& forecast);
  void ignore_fresh_variables();
  void forecast_branches(const TupleBlock& block, BranchForecast& forecast);

  // As in Model, for a block of one tuple. Every successor carries the expected reward.
  bool successors(int stage, const TupleBlock& block, Outcomes& outcomes);
  std::optional<double> marginals(int stage, const TupleBlock& block,
                                  std::span<double> probabilities);

 private:
  struct Option {
    Value value;
    double probability;
  };

  void run_forecaster(int stage, const TupleBlock& block);
  void check_rewards(int stage, const TupleBlock& block, const Numbers& rewards) const;
  [[noreturn]] void fail_check(int stage, const TupleBlock& block, Mask lanes,
                               std::span<const NodeId> faults, bool draws_known) const;

  void expect_loss(int stage, const TupleBlock& block, std::span<double, kLanes> loss);
  Mask walk_scenarios(const TupleBlock& block, Mask sampled, Forecast& forecast);
  void store_scenario(int lanes, Scenario& scenario);
  void store_points(const Variable& variable, const Cases& cases, int lanes, Scenario& scenario);
  void handle_overflow(int stage, const TupleBlock& block, int lane, bool tolerated,
                       std::span<Coordinate> next) const;

  bool add_scenario(double reward);
  double list_options();

  const CompiledModel& model_;
  const ModelInfo& info_;
  std::vector<int> offsets_;
  Machine sampler_;
  Machine forecaster_;
  Machine brancher_;
  Machine expecter_, exposure_, provoker_;
  std::vector<bool> ignored_;  // by state variable
  bool numeric_;
  Mask overflowed_ = 0;  // in the forecast at hand
  ScenarioWalk walk_;

  // For one tuple: by variable, the next values that are possible in the current scenario.
  std::vector<std::vector<Option>> options_;
  std::vector<std::size_t> digits_;
  std::vector<double> products_;
  std::vector<Value> next_;
  Outcomes listed_;
};

}  // namespace hdmr_adp::graph
