#include "rddl/rddl_model.hpp"

#include "model/validation.hpp"
#include "rddl/rddl.hpp"
#include "rddl/rddl_stepper.hpp"

namespace hdmr_adp {
namespace rddl {

RddlModel::RddlModel(Problem problem)
    : Model(problem.info),
      compiled_(std::move(problem)),
      dynamics_(compiled_),
      feasibility_(compiled_.feasibility),
      block_(info()),
      next_(block_.states.size()) {
  block_.count = 1;
}

const TupleBlock& RddlModel::block_of(Values state, Values action) const {
  put_lane(block_.states, 0, state);
  put_lane(block_.actions, 0, action);
  return block_;
}

void RddlModel::initial_states(Outcomes& outcomes) const {
  outcomes.add(1.0, compiled_.problem.initial_state);
}

bool RddlModel::feasible(int /*stage*/, Values state, Values action) const {
  feasibility_.run(block_of(state, action));
  return (feasibility_.mask(compiled_.feasible) & lane_bit(0)) != 0;
}

bool RddlModel::successors(int stage, Values state, Values action, Outcomes& outcomes) const {
  return dynamics_.successors(stage, block_of(state, action), outcomes);
}

double RddlModel::sample(int stage, Values state, Values action, Random& random,
                         std::span<Value> next) const {
  block_.keys[0] = random();
  Numbers loss;
  dynamics_.sample(stage, block_of(state, action), next_, loss);
  get_lane(next_, 0, next);
  return loss_sign(info()) * loss[0];
}

std::optional<double> RddlModel::marginals(int stage, Values state, Values action,
                                           std::span<double> probabilities) const {
  return dynamics_.marginals(stage, block_of(state, action), probabilities);
}

std::unique_ptr<Stepper> RddlModel::make_stepper() const {
  return std::make_unique<RddlStepper>(*this, compiled_);
}

}  // namespace rddl

std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings) {
  return std::make_unique<rddl::RddlModel>(
      rddl::read_problem(sources, overrides, horizon, warnings));
}

}  // namespace hdmr_adp
