#include "graph/graph_model.hpp"

#include <algorithm>

#include "graph/graph_stepper.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {

GraphModel::GraphModel(Problem problem)
    : Model(problem.info),
      compiled_(std::move(problem)),
      dynamics_(compiled_),
      feasibility_(compiled_.feasibility),
      block_(info()),
      next_(block_.states.size()) {
  block_.count = 1;
}

const TupleBlock& GraphModel::block_of(Values state, Values action) const {
  const auto put = [](Space space, Values point, std::span<Coordinate> columns) {
    for (std::size_t v = 0; v < point.size(); ++v)
      to_coordinates(space.subspan(v, 1), point.subspan(v, 1), columns.subspan(v * kLanes));
  };
  put(info().states, state, block_.states);
  put(info().actions, action, block_.actions);
  return block_;
}

void GraphModel::initial_states(Outcomes& outcomes) const {
  outcomes.add(1.0, values_of(info().states, compiled_.problem.initial_state));
}

bool GraphModel::feasible(int /*stage*/, Values state, Values action) const {
  const std::lock_guard lock(scratch_guard_);
  feasibility_.run(block_of(state, action));
  return (feasibility_.mask(compiled_.feasible) & lane_bit(0)) != 0;
}

bool GraphModel::successors(int stage, Values state, Values action, Outcomes& outcomes) const {
  const std::lock_guard lock(scratch_guard_);
  return dynamics_.successors(stage, block_of(state, action), outcomes);
}

double GraphModel::sample(int stage, Values state, Values action, Random& random,
                          std::span<Value> next) const {
  const std::lock_guard lock(scratch_guard_);
  block_.keys[0] = random();
  Numbers loss;
  dynamics_.sample(stage, block_of(state, action), next_, loss);
  for (std::size_t v = 0; v < next.size(); ++v)
    next[v] = value_of(info().states[v], number_at(info().states[v], next_[v * kLanes]));
  return loss_sign(info()) * loss[0];
}

std::optional<double> GraphModel::marginals(int stage, Values state, Values action,
                                            std::span<double> probabilities) const {
  const std::lock_guard lock(scratch_guard_);
  return dynamics_.marginals(stage, block_of(state, action), probabilities);
}

std::unique_ptr<Stepper> GraphModel::make_stepper() const {
  return std::make_unique<GraphStepper>(*this, compiled_);
}

}  // namespace hdmr_adp::graph
