#include "rddl/ground/ground_model.hpp"

namespace hdmr_adp::rddl {

void GroundModel::replace(std::uint8_t inputs,
                          const std::unordered_map<NodeId, NodeId>& replacements) {
  if (replacements.empty()) return;
  std::vector<NodeId*> places{&reward};
  for (NodeId& next : next_states) places.push_back(&next);
  for (NodeId& excess : excesses) places.push_back(&excess);
  for (Check& check : checks) places.insert(places.end(), {&check.fault, &check.value});
  for (Condition& origin : origins) places.push_back(&origin.node);
  for (Condition& precondition : preconditions) places.push_back(&precondition.node);
  std::vector<NodeId> roots;
  roots.reserve(places.size());
  for (const NodeId* place : places) roots.push_back(*place);
  roots = graph.with_nodes(std::move(roots), inputs, replacements);
  for (std::size_t i = 0; i < roots.size(); ++i) *places[i] = roots[i];
  std::erase_if(checks, [](const Check& check) { return check.fault == kFalse; });
}

void GroundModel::fold_forbidden_actions() {
  std::unordered_map<NodeId, NodeId> forbidden;
  const std::vector<Condition> before = preconditions;
  std::vector<std::size_t> bans;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const Node& node = graph[before[i].node];
    if (node.op != Op::logical_not || graph[node.arguments[0]].op != Op::action) continue;
    forbidden[node.arguments[0]] = kFalse;
    bans.push_back(i);
  }
  replace(kReadsAction, forbidden);
  for (const std::size_t i : bans) preconditions[i] = before[i];
  std::erase_if(preconditions, [](const Condition& condition) { return condition.node == kTrue; });
}

}  // namespace hdmr_adp::rddl
