// Models with no horizon that are given as tables, and their values by linear algebra.
#pragma once

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp::testing {

struct ChainMove {
  double loss;
  std::vector<std::pair<double, Value>> successors;  // with their probabilities
};
// By state and action. The chain starts in state 0.
using ChainTable = std::vector<std::vector<ChainMove>>;

class ChainModel : public Model {
 public:
  ChainModel(ChainTable table, double discount)
      : Model(description(table, discount)), table_(std::move(table)) {}

  bool feasible(int /*stage*/, Values state, Values action) const override {
    return action[0] < std::ssize(table_[state[0]]);
  }
  bool successors(int stage, Values state, Values action, Outcomes& outcomes) const override {
    const ChainMove& move = table_[state[0]][action[0]];
    for (const auto& [probability, next] : move.successors) {
      outcomes.add(probability, std::array{next}, stage == 0 ? move.loss : NAN);
    }
    return true;
  }

 private:
  static ModelInfo description(const ChainTable& table, double discount) {
    Variable place = Variable::integer("place", 0, std::ssize(table) - 1);
    place.ordered = false;
    return {.name = "chain",
            .states = {place},
            .actions = {Variable::integer("move", 0, 2)},
            .horizon = kNoHorizon,
            .discount = discount,
            .stationary = true};
  }

  ChainTable table_;
};

// Sparse, so that many of its policies are periodic or have several recurrent classes. The first
// action goes round all the states, which gives them all the same best mean.
inline ChainTable random_chain(int states, std::uint64_t seed) {
  Random random(seed);
  const auto anywhere = [&] { return static_cast<Value>(random.below(states)); };
  ChainTable table(states);
  for (int state = 0; state < states; ++state) {
    table[state].push_back({10 * random.uniform(), {{1.0, (state + 1) % states}}});
    table[state].push_back({10 * random.uniform(), {{1.0, anywhere()}}});
    const double share = 0.1 + 0.8 * random.uniform();
    table[state].push_back(
        {10 * random.uniform() - 2, {{share, anywhere()}, {1 - share, anywhere()}}});
  }
  return table;
}

// From state 0, by solving (I - discount P) v = loss. At discount 1, the mean per step, as the
// limit of (1 - discount) v.
inline double chain_policy_loss(const ChainTable& table, const std::vector<Value>& policy,
                                double discount) {
  constexpr long double kNearlyUndiscounted = 1e-10L;
  const long double factor = discount < 1.0 ? discount : 1 - kNearlyUndiscounted;
  const std::size_t size = table.size();
  std::vector rows(size, std::vector<long double>(size + 1, 0));
  for (std::size_t i = 0; i < size; ++i) {
    const ChainMove& move = table[i][policy[i]];
    long double total = 0;
    for (const auto& successor : move.successors) total += successor.first;
    rows[i][i] = 1;
    rows[i][size] = move.loss;
    for (const auto& [probability, next] : move.successors)
      rows[i][next] -= factor * probability / total;
  }
  // The diagonal dominates, so there is no need to pivot.
  for (std::size_t pivot = size; pivot-- > 1;) {
    for (std::size_t i = 0; i < pivot; ++i) {
      const long double multiple = rows[i][pivot] / rows[pivot][pivot];
      for (std::size_t j = 0; j <= size; ++j) rows[i][j] -= multiple * rows[pivot][j];
    }
  }
  return static_cast<double>(rows[0][size] / rows[0][0] * (discount < 1.0 ? 1 : 1 - factor));
}

// Tries every stationary policy.
inline double chain_optimum(const ChainTable& table, double discount) {
  std::vector<Value> policy(table.size(), 0);
  double least = INFINITY;
  for (std::size_t carry = 0; carry < table.size();) {
    least = std::min(least, chain_policy_loss(table, policy, discount));
    for (carry = 0; carry < table.size() && ++policy[carry] == std::ssize(table[carry]); ++carry) {
      policy[carry] = 0;
    }
  }
  return least;
}

}  // namespace hdmr_adp::testing
