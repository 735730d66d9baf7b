#include "graph/run/lister.hpp"

#include <algorithm>
#include <bit>

#include "graph/run/value_index.hpp"

namespace hdmr_adp::graph {
namespace {

// Sorts the chances from `first` on by value, and joins those of one value.
void join_equal_values(std::vector<ListedStep::Chance>& chances, std::size_t first) {
  using Chance = ListedStep::Chance;
  const auto begin = chances.begin() + static_cast<std::ptrdiff_t>(first);
  const auto out_of_order = [](const Chance& a, const Chance& b) { return a.value >= b.value; };
  if (std::adjacent_find(begin, chances.end(), out_of_order) == chances.end()) return;
  std::sort(begin, chances.end(), [](const Chance& a, const Chance& b) {
    return std::tie(a.value, a.probability) < std::tie(b.value, b.probability);
  });
  auto last = begin;
  for (auto chance = begin + 1; chance != chances.end(); ++chance) {
    if (chance->value == last->value) {
      last->probability += chance->probability;
    } else {
      *++last = *chance;
    }
  }
  chances.erase(last + 1, chances.end());
}

}  // namespace

Lister::Lister(const ModelInfo& info, const CompiledForecast& forecast)
    : info_(info), forecast_(forecast), forecaster_(info, forecast, forecast.program) {}

void Lister::add_variable(std::size_t variable, std::span<ListedStep> steps) {
  const Cases& cases = forecast_.plan.next_states[variable];
  const Machine& machine = forecaster_.machine();
  for (const Case& outcome : cases) {
    const Node& node = forecast_.step->graph[outcome.value];
    const double* values =
        node.op == Op::constant ? nullptr : machine.numbers(outcome.value).data();
    const double* chances =
        cases.size() == 1 ? nullptr : machine.numbers(outcome.probability).data();
    for (Mask left = forecaster_.active(); left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      const double probability = chances != nullptr ? chances[lane] : 1.0;
      if (!(probability > kImpossible)) continue;
      steps[lane].chances.push_back(
          {index_of(values != nullptr ? values[lane] : node.value, info_.states[variable]),
           probability});
    }
  }
  for (Mask left = forecaster_.active(); left != 0; left &= left - 1) {
    ListedStep& step = steps[std::countr_zero(left)];
    if (cases.size() > 1) join_equal_values(step.chances, step.ends.empty() ? 0 : step.ends.back());
    step.ends.push_back(static_cast<std::uint32_t>(step.chances.size()));
  }
}

Mask Lister::list(int stage, const TupleBlock& block, std::span<ListedStep> steps) {
  constexpr int kMostScenarios = 1 << 18;
  constexpr std::size_t kMostChances = 1 << 23;  // in all the lanes
  if (!forecast_.plan.is_exact) return 0;
  for (ListedStep& step : steps.first(block.count)) {
    step.weights.clear();
    step.ends.clear();
    step.chances.clear();
  }
  for (forecaster_.begin(stage, block, first_lanes(block.count), kMostScenarios);
       forecaster_.advance();) {
    for (std::size_t v = 0; v < info_.states.size(); ++v) add_variable(v, steps);
    for (Mask left = forecaster_.active(); left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      steps[lane].weights.push_back(forecaster_.weight(lane));
      if (steps[lane].chances.size() * block.count > kMostChances) forecaster_.drop(lane_bit(lane));
    }
  }
  for (int lane = 0; lane < block.count; ++lane) steps[lane].loss = forecaster_.loss(lane);
  return first_lanes(block.count) & ~forecaster_.dropped();
}

}  // namespace hdmr_adp::graph
