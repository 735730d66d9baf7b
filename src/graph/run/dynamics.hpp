// Samples steps of a compiled model, and reports its faults.
#pragma once

#include <span>

#include "graph/run/compiled_model.hpp"
#include "graph/run/faults.hpp"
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
  void forecast_branches(const TupleBlock& block, BranchForecast& forecast);

 private:
  Occasion at(int stage, const TupleBlock& block) const {
    return {info_, model_.problem.step, stage, block};
  }
  [[noreturn]] void fail_overflow(const Occasion& occasion, int lane) const;

  const CompiledModel& model_;
  const ModelInfo& info_;
  Machine sampler_;
  Machine brancher_;
  Machine expecter_, exposure_, provoker_;
  bool numeric_;
};

}  // namespace hdmr_adp::graph
