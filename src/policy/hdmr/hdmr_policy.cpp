#include "policy/hdmr/hdmr_policy.hpp"

namespace hdmr_adp {

std::vector<Variable> joint_space(const ModelInfo& info) {
  std::vector<Variable> space = info.states;
  space.insert(space.end(), info.actions.begin(), info.actions.end());
  return space;
}

bool suits_advantage(const Term& term, std::size_t state_variables) {
  const auto action_factors = std::ranges::count_if(term, [&](const Factor& factor) {
    return static_cast<std::size_t>(factor.variable) >= state_variables;
  });
  return action_factors <= 1 || (term.size() == 2 && term[0].variable != term[1].variable);
}

}  // namespace hdmr_adp
