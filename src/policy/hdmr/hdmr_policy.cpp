#include "policy/hdmr/hdmr_policy.hpp"

namespace hdmr_adp {

std::vector<Variable> joint_space(const ModelInfo& info) {
  std::vector<Variable> space = info.states;
  space.insert(space.end(), info.actions.begin(), info.actions.end());
  return space;
}

// The offset stays one, and is taken back where the gate is shut. Equal values then stay equal to
// the last bit, which tells that nothing has been learnt yet.
TermSum gated(const TermSum& sum, const Factor& gate) {
  std::vector<Term> terms{{}, {gate.opposite()}};
  for (const Term& term : sum.tree->terms()) {
    Term& own = terms.emplace_back(1, gate);
    own.insert(own.end(), term.begin(), term.end());
  }
  const auto offset = static_cast<float>(sum.offset);
  TermSum product{std::make_shared<const TermTree>(std::move(terms)), {0.0F, -offset}, offset};
  product.weights.insert(product.weights.end(), sum.weights.begin(), sum.weights.end());
  return product;
}

bool suits_advantage(const Term& term, std::size_t state_variables) {
  const auto action_factors = std::ranges::count_if(term, [&](const Factor& factor) {
    return static_cast<std::size_t>(factor.variable) >= state_variables;
  });
  return action_factors <= 1 || (term.size() == 2 && term[0].variable != term[1].variable);
}

}  // namespace hdmr_adp
