// The paper's method, one tuple at a time and with nothing shared between tuples but each stage's
// diagonalisation. It is the tuned method's oracle, and the baseline of its benchmark.
#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <set>
#include <vector>

#include "core/space.hpp"
#include "expansion/plain_expansion.hpp"
#include "minimize/enumeration.hpp"
#include "minimize/relaxation.hpp"
#include "model/action_space.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::testing {

using Point = std::vector<Value>;

template <class Visit>
void for_each_feasible_action(const Model& model, int stage, Values state, const Visit& visit) {
  Point action(model.info().actions.size());
  first_action(model.info(), action);
  do {
    if (model.feasible(stage, state, action)) visit(action);
  } while (next_action(model.info(), action));
}

// By stage, for the stages that have a decision.
inline std::vector<std::vector<Point>> reachable_states(const Model& model) {
  std::vector<std::vector<Point>> stages;
  Outcomes outcomes;
  model.initial_states(outcomes);
  for (int stage = 0; stage < model.info().horizon; ++stage) {
    if (const std::optional<std::uint64_t> count = model.state_count(stage)) {
      stages.emplace_back(*count, Point(model.info().states.size()));
      for (std::uint64_t i = 0; i < *count; ++i) model.state_at(stage, i, stages.back()[i]);
      continue;
    }
    std::set<Point> states;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (outcomes.probability(i) > 0.0)
        states.emplace(outcomes.state(i).begin(), outcomes.state(i).end());
    }
    stages.emplace_back(states.begin(), states.end());
    outcomes.clear();
    for (const Point& state : states) {
      for_each_feasible_action(model, stage, state, [&](Values action) {
        model.successors(stage, state, action, outcomes);
      });
    }
  }
  return stages;
}

class PaperReference {
 public:
  PaperReference(const Model& model, double phi) : model_(model), info_(model.info()) {
    Point sizes = sizes_of(info_.states);
    for (const Variable& variable : info_.actions) sizes.push_back(variable.size);
    stages_.assign(info_.horizon, PlainExpansion(sizes));
    const std::vector<std::vector<Point>> states = reachable_states(model);
    for (int stage = info_.horizon - 1; stage >= 0; --stage) {
      for (const Point& state : states[stage]) {
        for_each_feasible_action(model, stage, state, [&](Values action) {
          const double value = backed_up(stage, state, action, phi);
          stages_[stage].add(joined(state, action), value);
        });
      }
      stages_[stage].finish();
      if (phi > 0.0) diagonalise(stages_[stage]);
    }
  }

  double loss_to_go(int stage, Values state, Values action) {
    return stages_[stage].value(joined(state, action));
  }

  // One step through the model, then the least of the next expansion.
  double backed_up(int stage, Values state, Values action, double phi = 0.0) {
    outcomes_.clear();
    model_.successors(stage, state, action, outcomes_);
    double total = 0.0;
    for (std::size_t i = 0; i < outcomes_.size(); ++i) {
      if (outcomes_.probability(i) <= 0.0) continue;
      total +=
          outcomes_.probability(i) * (loss_sign(info_) * outcomes_.payoff(i) +
                                      info_.discount * least(stage + 1, outcomes_.state(i), phi));
    }
    return total;
  }

  double predicted_total() {
    const Outcomes initial = initial_states_of(model_);
    double total = 0.0;
    for (std::size_t i = 0; i < initial.size(); ++i) {
      total += initial.probability(i) * least(0, initial.state(i), 0.0);
    }
    return loss_sign(info_) * total;
  }

 private:
  Values joined(Values state, Values action) {
    point_.assign(state.begin(), state.end());
    point_.insert(point_.end(), action.begin(), action.end());
    return point_;
  }

  double least(int stage, Values state, double phi) {
    if (stage == info_.horizon) return loss_sign(info_) * model_.terminal_value(state);
    if (phi > 0.0) return loss_to_go(stage, state, best_promising_action(stage, state, phi));
    double best = std::numeric_limits<double>::infinity();
    for_each_feasible_action(model_, stage, state, [&](Values action) {
      best = std::min(best, loss_to_go(stage, state, action));
    });
    return best;
  }

  void diagonalise(const PlainExpansion& expansion) {
    const int first = static_cast<int>(info_.states.size());
    std::vector<PairTable> tables;
    for (int m = 0; m < std::ssize(info_.actions); ++m) {
      for (int n = m + 1; n < std::ssize(info_.actions); ++n) {
        tables.push_back({m, n, {}});
        for (Value x = 0; x < info_.actions[m].size; ++x) {
          for (Value y = 0; y < info_.actions[n].size; ++y) {
            tables.back().values.push_back(expansion.pair(first + m, x, first + n, y));
          }
        }
      }
    }
    function_.emplace(sizes_of(info_.actions), tables);
    relaxation_.emplace(*function_);
    enumeration_.emplace(*function_,
                         Budget{defaults_of(info_.actions), info_.max_nondefault_actions});
  }

  Values best_promising_action(int stage, Values state, double phi) {
    linear_.clear();
    for (std::size_t m = 0; m < info_.actions.size(); ++m) {
      for (Value x = 0; x < info_.actions[m].size; ++x) {
        linear_.push_back(stages_[stage].main(state.size() + m, x));
        for (std::size_t n = 0; n < state.size(); ++n) {
          linear_.back() += stages_[stage].pair(n, state[n], state.size() + m, x);
        }
      }
    }
    relaxed_.resize(linear_.size());
    relaxation_->solve(linear_, relaxed_);
    const auto feasible = [&](Values action) { return model_.feasible(stage, state, action); };
    return enumeration_->minimize(linear_, relaxed_, phi, feasible).point;
  }

  const Model& model_;
  const ModelInfo& info_;
  std::vector<PlainExpansion> stages_;
  std::optional<PairwiseFunction> function_;
  std::optional<Relaxation> relaxation_;
  std::optional<Enumeration> enumeration_;
  Outcomes outcomes_;
  Point point_;
  std::vector<double> linear_, relaxed_;
};

}  // namespace hdmr_adp::testing
