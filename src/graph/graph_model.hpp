// A compiled problem behind the model interface.
#pragma once

#include <memory>
#include <mutex>

#include "graph/run/dynamics.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

class GraphModel final : public Model, public StepperSource {
 public:
  explicit GraphModel(Problem problem);

  void initial_states(Outcomes& outcomes) const override;
  bool feasible(int stage, Values state, Values action) const override;
  bool successors(int stage, Values state, Values action, Outcomes& outcomes) const override;
  double sample(int stage, Values state, Values action, Random& random,
                std::span<Value> next) const override;
  std::optional<double> marginals(int stage, Values state, Values action,
                                  std::span<double> probabilities) const override;

  std::unique_ptr<Stepper> make_stepper() const override;
  const Structure* structure() const override { return &compiled_.structure; }

 private:
  const TupleBlock& block_of(Values state, Values action) const;

  CompiledModel compiled_;
  // Scratch space for the calls on one tuple. Solves in several threads may share a model.
  mutable std::mutex scratch_guard_;
  mutable Dynamics dynamics_;
  mutable Machine feasibility_;
  mutable TupleBlock block_;
  mutable std::vector<Coordinate> next_;
};

}  // namespace hdmr_adp::graph
