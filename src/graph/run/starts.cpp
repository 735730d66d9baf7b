#include "graph/run/starts.hpp"

#include "core/keys.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/forecast/calculus.hpp"
#include "graph/run/scenario_walk.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {
namespace {

double chance_of(const Node& draw, double outcome, const std::vector<double>& values) {
  const auto argument = [&](std::size_t i) { return values[draw.arguments[i]]; };
  if (draw.op == Op::bernoulli) return outcome != 0.0 ? argument(1) : 1.0 - argument(1);
  if (draw.op == Op::discrete) return argument(1 + static_cast<std::size_t>(outcome));
  if (draw.op == Op::row_draw) return draw.table->at(argument(1), outcome);
  return distributions()[draw.index].mass(outcome, argument(1), argument(2));
}

}  // namespace

StartScript::StartScript(const Problem& problem) : problem_(problem), graph_(problem.step.graph) {
  const Step& step = problem.step;
  std::vector<bool> is_known(graph_.size(), false);
  const auto add = [&](NodeId root) {
    if (is_known[root]) return;
    for (const NodeId id : graph_.reachable({&root, 1})) {
      if (!is_known[id]) lines_.push_back({id});
      is_known[id] = true;
    }
  };
  for (const int variable : step.start_order) {
    add(step.starts[variable]);
    lines_.push_back({step.starts[variable], variable});
  }
  for (const Check& check : step.start_checks) {
    add(check.fault);
    add(check.value);
    lines_.push_back({check.fault, -1, &check});
  }
}

void StartScript::perform(const Line& line, std::uint64_t key, Coordinates given,
                          std::span<Coordinate> state, std::vector<double>& values) const {
  const Space space = problem_.info.states;
  const Node& node = graph_[line.node];
  double& value = values[line.node];
  if (line.check != nullptr) {
    if (value != 0.0)
      throw InputError(describe_fault(*line.check, values[line.check->value], " (at the start)"));
  } else if (line.variable >= 0) {
    if (given.empty() || std::isnan(given[line.variable]))
      state[line.variable] =
          nearest_coordinate(space[line.variable], std::isnan(value) ? 0.0 : value);
  } else if (node.op == Op::state) {
    value = number_at(space[node.index], state[node.index]);
  } else if (node.arguments.empty()) {
    value = node.op == Op::draw ? uniform_of(draw_bits(key, node.index)) : node.value;
  } else {
    thread_local std::vector<double> arguments;
    arguments.clear();
    for (const NodeId argument : node.arguments) arguments.push_back(values[argument]);
    value = compute(node, arguments);
  }
}

void StartScript::sample(std::uint64_t key, Coordinates given, std::span<Coordinate> state,
                         std::vector<double>& values) const {
  for (std::size_t v = 0; v < state.size(); ++v)
    state[v] = given.empty() || std::isnan(given[v]) ? problem_.initial_state[v] : given[v];
  if (!lines_.empty()) values.resize(graph_.size());
  for (const Line& line : lines_) perform(line, key, given, state, values);
}

double StartScript::outcome_count() const {
  double count = 1.0;
  for (const Line& line : lines_) {
    const Node& node = graph_[line.node];
    if (line.variable >= 0 || line.check != nullptr || !node.is_distribution()) continue;
    count *= node.integer ? node.range.high - node.range.low + 1 : HUGE_VAL;
  }
  return count;
}

void StartScript::list_from(std::size_t first, double probability, std::span<Coordinate> state,
                            std::vector<double>& values, Starts& starts) const {
  for (std::size_t i = first; i < lines_.size(); ++i) {
    const Line& line = lines_[i];
    const Node& node = graph_[line.node];
    if (line.variable >= 0 || line.check != nullptr || !node.is_distribution()) {
      perform(line, 0, {}, state, values);
      continue;
    }
    for (std::int64_t k = 0; node.range.low + static_cast<double>(k) <= node.range.high; ++k) {
      values[line.node] = node.range.low + static_cast<double>(k);
      const double chance = chance_of(node, values[line.node], values);
      if (chance > kImpossible) list_from(i + 1, probability * chance, state, values, starts);
    }
    return;
  }
  starts.probabilities.push_back(probability);
  starts.states.insert(starts.states.end(), state.begin(), state.end());
}

std::optional<Starts> StartScript::list() const {
  constexpr double kMostOperations = 1 << 24;
  std::vector<Coordinate> state = problem_.initial_state;
  // One draw's outcomes are no more than the data that gave them.
  const bool is_one_draw = state.size() == 1 && outcome_count() <= kMaxLabels;
  if (!is_one_draw && outcome_count() > 1 &&
      outcome_count() * static_cast<double>(state.size() + lines_.size()) > kMostOperations)
    return std::nullopt;
  std::vector<double> values(lines_.empty() ? 0 : graph_.size());
  Starts starts;
  list_from(0, 1.0, state, values, starts);
  return starts;
}

Starts StartScript::sample_many() const {
  constexpr std::size_t kCount = 1024;
  const std::size_t width = problem_.initial_state.size();
  Starts starts{std::vector(kCount, 1.0 / kCount), std::vector<Coordinate>(kCount * width)};
  std::vector<double> values;
  for (std::size_t i = 0; i < kCount; ++i)
    sample(derive_key(0, i), {}, std::span(starts.states).subspan(i * width, width), values);
  return starts;
}

}  // namespace hdmr_adp::graph
