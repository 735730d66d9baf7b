// The members of Dynamics that list one tuple's successors or marginals.
#include <algorithm>

#include "graph/run/dynamics.hpp"
#include "graph/run/value_index.hpp"

namespace hdmr_adp::graph {

// Fills options_ from lane 0, and returns the number of their combinations.
double Dynamics::list_options() {
  double combinations = 1.0;
  for (std::size_t i = 0; i < options_.size(); ++i) {
    const Cases& cases = model_.plan.next_states[i];
    std::vector<Option>& options = options_[i];
    options.clear();
    for (const Case& outcome : cases) {
      const double probability =
          cases.size() == 1 ? 1.0 : forecaster_.numbers(outcome.probability)[0];
      if (!(probability > kImpossible)) continue;
      const Node& node = model_.graph()[outcome.value];
      const Value value =
          index_of(node.op == Op::constant ? node.value : forecaster_.numbers(outcome.value)[0],
                   info_.states[i]);
      const auto same = std::ranges::find(options, value, &Option::value);
      if (same == options.end()) {
        options.push_back({value, probability});
      } else {
        same->probability += probability;
      }
    }
    combinations *= static_cast<double>(options.size());
  }
  return combinations;
}

// Adds every combination of the current scenario's options to listed_, unless there are too many.
bool Dynamics::add_scenario(double reward) {
  constexpr double kMostListedValues = 1 << 25;
  const std::size_t width = options_.size();
  const double combinations = list_options();
  if ((static_cast<double>(listed_.size()) + combinations) * static_cast<double>(width + 6) >
      kMostListedValues) {
    return false;
  }
  if (combinations == 0.0) return true;
  digits_.assign(width, 0);
  products_.assign(width + 1, walk_.weight(0));
  for (std::size_t changed = 0;;) {
    for (std::size_t i = changed; i < width; ++i) {
      next_[i] = options_[i][digits_[i]].value;
      products_[i + 1] = products_[i] * options_[i][digits_[i]].probability;
    }
    listed_.add(products_[width], next_, reward);
    for (changed = width - 1; ++digits_[changed] == options_[changed].size(); --changed) {
      if (changed == 0) return true;
      digits_[changed] = 0;
    }
  }
}

bool Dynamics::successors(int stage, const TupleBlock& block, Outcomes& outcomes) {
  constexpr int kMostScenarios = 1 << 18;
  if (!model_.plan.expected_reward || !model_.plan.is_exact) return false;
  run_forecaster(stage, block);
  const double reward = forecaster_.numbers(*model_.plan.expected_reward)[0];
  listed_.clear();
  for (walk_.start(model_.forecaster.choices, 1, 0); walk_.active() != 0; walk_.advance()) {
    forecaster_.run_scenario(block, walk_);
    const bool unlistable = (forecaster_.mask(model_.plan.needs_sampling) & lane_bit(0)) != 0;
    if (unlistable || walk_.wider_than(kMostScenarios) != 0 || !add_scenario(reward)) return false;
  }
  if (outcomes.size() == 0) {
    std::swap(outcomes, listed_);
    return true;
  }
  for (std::size_t i = 0; i < listed_.size(); ++i) {
    outcomes.add(listed_.probability(i), listed_.state(i), -loss_sign(info_) * reward);
  }
  return true;
}

std::optional<double> Dynamics::marginals(int stage, const TupleBlock& block,
                                          std::span<double> probabilities) {
  const Program& program = model_.forecaster;
  if (numeric_ || !model_.plan.expected_reward ||
      program.scenario_begin < program.instructions.size()) {
    return std::nullopt;
  }
  run_forecaster(stage, block);
  list_options();
  for (std::size_t i = 0; i < options_.size(); ++i) {
    for (const Option& option : options_[i]) {
      probabilities[offsets_[i] + option.value] = option.probability;
    }
  }
  return -loss_sign(info_) * forecaster_.numbers(*model_.plan.expected_reward)[0];
}

}  // namespace hdmr_adp::graph
