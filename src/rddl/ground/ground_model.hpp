// One step of an RDDL model, with every quantifier expanded and the non-fluents folded away.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/space.hpp"
#include "rddl/graph/graph.hpp"
#include "rddl/syntax/location.hpp"

namespace hdmr_adp::rddl {

struct Limits {
  NodeId nodes = 2'000'000;
  std::uint64_t steps = 200'000'000;  // expressions visited while grounding
};

// Something that must not happen during a step, such as a probability above 1.
struct Check {
  NodeId fault;  // true only on the branch that is really taken
  NodeId value;
  Location location;
  std::string subject;  // the message is "<subject> is <value>; it must be <rule>"
  std::string rule;
};

struct Condition {
  NodeId node;
  Location location;
};

inline std::vector<NodeId> nodes_of(const std::vector<Condition>& conditions) {
  std::vector<NodeId> nodes;
  nodes.reserve(conditions.size());
  for (const Condition& condition : conditions) nodes.push_back(condition.node);
  return nodes;
}

// The parts of one statement stand next to each other.
inline std::vector<std::vector<Condition>> by_statement(std::span<const Condition> conditions) {
  std::vector<std::vector<Condition>> statements;
  for (const Condition& condition : conditions) {
    if (statements.empty() || statements.back()[0].location.offset != condition.location.offset) {
      statements.emplace_back();
    }
    statements.back().push_back(condition);
  }
  return statements;
}

struct GroundModel {
  Graph graph;
  std::vector<NodeId> states;
  std::vector<NodeId> actions;
  std::vector<NodeId> next_states;
  NodeId reward = kFalse;
  Location reward_location;
  NodeId terminal = kFalse;
  // Conjunctions are split into their parts.
  std::vector<Condition> preconditions;
  std::vector<Condition> invariants;
  std::size_t constraint_count = 0;  // the first invariants are state-action-constraints
  std::vector<Check> checks;
  // Of the preconditions that compare numeric actions: by how much each is broken.
  std::vector<NodeId> excesses;
  // The functions and divisions at which a value that is not finite can arise.
  std::vector<Condition> origins;

  // Throughout the step and its preconditions. The nodes that are replaced read `inputs`.
  void replace(std::uint8_t inputs, const std::unordered_map<NodeId, NodeId>& replacements);
  // An action variable that a precondition always forbids is read by that precondition alone.
  void fold_forbidden_actions();

  std::span<const Condition> state_invariants() const {
    return std::span(invariants).subspan(constraint_count);
  }
};

// An integer with more values than a variable may have becomes a numeric one.
inline bool is_too_wide(Interval range) { return !(range.high - range.low < kMaxVariableSize); }

// The bounds of every state and action variable, as values rather than indices.
struct Ranges {
  std::vector<Interval> states;
  std::vector<Interval> actions;
  // By real state variable: numbers that it may take exactly, although a float cannot hold them.
  std::map<int, std::vector<double>> exact_numbers{};

  bool operator==(const Ranges&) const = default;
};

}  // namespace hdmr_adp::rddl
