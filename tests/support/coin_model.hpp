#pragma once

#include <array>

#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp::testing {

// A coin is tossed at each stage. Heads showing pays 1, and a bet that it shows pays 1 if it does
// and costs 1 if not. Heads at the end pays 8. Starting from tails, with discount 1/2 and 3 stages,
// never betting is worth (1/2 + 1/4 + 8/8) heads, and the best policy (2/2 + 2/4 + 8/8) heads.
class CoinModel : public Model {
 public:
  explicit CoinModel(double heads, int horizon = 3, double discount = 0.5)
      : Model(coin_info(horizon, discount)), heads_(heads) {}

  bool successors(int /*stage*/, Values state, Values action, Outcomes& outcomes) const override {
    const double reward = state[0] + action[0] * (2 * state[0] - 1);
    outcomes.add(1.0 - heads_, std::array<Value, 1>{0}, reward);
    outcomes.add(heads_, std::array<Value, 1>{1}, reward);
    return true;
  }
  double terminal_value(Values state) const override { return 8.0 * state[0]; }

 private:
  static ModelInfo coin_info(int horizon, double discount) {
    ModelInfo info;
    info.name = "coin";
    info.objective = Objective::reward;
    info.states = {Variable::boolean("heads")};
    info.actions = {Variable::boolean("bet")};
    info.horizon = horizon;
    info.discount = discount;
    info.stationary = true;
    return info;
  }

  double heads_;
};

}  // namespace hdmr_adp::testing
