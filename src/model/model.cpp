#include "hdmr_adp/model/model.hpp"

#include <algorithm>

#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/outcomes.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {

void Model::initial_states(Outcomes& outcomes) const {
  outcomes.add(1.0, defaults_of(info_.states));
}

bool Model::feasible(int /*stage*/, Values /*state*/, Values /*action*/) const { return true; }

bool Model::successors(int /*stage*/, Values /*state*/, Values /*action*/,
                       Outcomes& /*outcomes*/) const {
  return false;
}

double Model::sample(int stage, Values state, Values action, Random& random,
                     std::span<Value> next) const {
  thread_local Outcomes outcomes;
  outcomes.clear();
  if (!successors(stage, state, action, outcomes)) {
    throw InputError("model '" + info_.name + "' must override `successors` or `sample`");
  }
  Place{info_, stage, state, action}.check_outcomes(outcomes);
  const std::size_t drawn = select_outcome(outcomes, random.uniform());
  std::ranges::copy(outcomes.state(drawn), next.begin());
  return outcomes.payoff(drawn);
}

std::optional<double> Model::marginals(int /*stage*/, Values /*state*/, Values /*action*/,
                                       std::span<double> /*probabilities*/) const {
  return std::nullopt;
}

double Model::terminal_value(Values /*state*/) const { return 0.0; }

std::optional<std::uint64_t> Model::state_count(int /*stage*/) const { return std::nullopt; }

void Model::state_at(int /*stage*/, std::uint64_t /*rank*/, std::span<Value> /*state*/) const {
  throw InputError("model '" + info_.name + "' overrides `state_count` but not `state_at`");
}

std::uint64_t Model::state_rank(int /*stage*/, Values /*state*/) const {
  throw InputError("model '" + info_.name + "' overrides `state_count` but not `state_rank`");
}

}  // namespace hdmr_adp
