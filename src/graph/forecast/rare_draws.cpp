#include "graph/forecast/rare_draws.hpp"

#include "graph/expression/functions.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {
namespace {

struct RareEvent {
  NodeId draw;
  NodeId value;
  NodeId chance;
  NodeId possible;
};

std::vector<RareEvent> rare_events_of(Step& model) {
  constexpr double kRoundingOfZero = 1e-15;
  constexpr std::size_t kMostEvents = 8192;
  constexpr int kMostColumns = 256;
  Graph& graph = model.graph;
  std::vector<RareEvent> events;
  for (const std::pair<NodeId, NodeId>& use : relevant_draws(model)) {
    const Node& node = graph[use.first];
    const std::span<const NodeId> parameters = std::span(node.arguments).subspan(1);
    if (std::ranges::any_of(parameters, [&](NodeId id) { return graph[id].is_random(); })) continue;
    const auto add = [&](double value, NodeId chance, NodeId condition = kTrue) {
      const NodeId is_rare = graph.all({graph.less(graph.constant(kRoundingOfZero), chance),
                                        graph.less(chance, graph.constant(kRareChance))});
      const NodeId possible = graph.all({use.second, condition, is_rare});
      if (possible != kFalse && events.size() < kMostEvents)
        events.push_back({use.first, graph.constant(value), chance, possible});
    };
    if (node.op == Op::bernoulli) {
      add(1.0, parameters[0]);
      add(0.0, graph.complement(parameters[0]));
    } else if (node.op == Op::discrete) {
      for (int i = 0; i < std::ssize(parameters); ++i) add(i, parameters[i]);
    } else if (node.op == Op::row_draw) {
      for (int i = 0; i <= node.range.high && i < kMostColumns; ++i)
        add(i, graph.lookup(node.table, parameters[0], graph.constant(i)));
    } else if (node.integer) {
      // A count that is nearly always 0.
      const auto mass = [&](NodeId value) {
        return graph.make(Op::mass, {value, parameters[0], parameters[1]}, node.index);
      };
      if (node.range.low == 0.0)
        add(1.0, mass(kTrue), graph.less(graph.constant(0.5), mass(kFalse)));
    }
  }
  return events;
}

}  // namespace

ProvokedStep plan_provoked_step(Step& model) {
  Graph& graph = model.graph;
  const std::vector<RareEvent> events = rare_events_of(model);
  if (events.empty()) return {};

  std::vector<NodeId> possible_before{kFalse};
  std::vector<NodeId> surprises;
  for (const RareEvent& event : events) {
    possible_before.push_back(graph.total({possible_before.back(), event.possible}));
    const NodeId happens = graph.all({event.possible, graph.equal(event.draw, event.value)});
    surprises.push_back(
        graph.select(happens, graph.make(Op::divide, {kTrue, event.chance}), kFalse));
  }
  const NodeId count = possible_before.back();
  const NodeId picked = graph.make(Op::function, {graph.multiply(graph.new_draw(), count), kFalse},
                                   find_function("floor"));
  std::unordered_map<NodeId, NodeId> forced;
  for (std::size_t i = 0; i < events.size(); ++i) {
    NodeId& outcome = forced.try_emplace(events[i].draw, events[i].draw).first->second;
    outcome = graph.select(graph.all({events[i].possible, graph.equal(possible_before[i], picked)}),
                           events[i].value, outcome);
  }

  ProvokedStep step;
  step.exposed = graph.less(kFalse, count);
  step.plain_odds = graph.make(Op::divide, {graph.total(surprises), count});
  std::vector<NodeId> roots{step.plain_odds, model.reward};
  roots.insert(roots.end(), model.next_states.begin(), model.next_states.end());
  for (const Check& check : model.checks) roots.push_back(check.fault);
  roots = graph.with_nodes(std::move(roots), kReadsDraw, std::move(forced));
  const auto first_fault = roots.end() - std::ssize(model.checks);
  step.odds = roots[0];
  step.reward = roots[1];
  step.next_states.assign(roots.begin() + 2, first_fault);
  step.faults.assign(first_fault, roots.end());
  return step;
}

}  // namespace hdmr_adp::graph
