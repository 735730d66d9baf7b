// A model as a graph of operations. Equal nodes are stored once, constants are folded
// as nodes are made, and a node's arguments always have smaller ids than the node.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "core/coordinates.hpp"
#include "graph/expression/node.hpp"

namespace hdmr_adp::graph {

// The constants 0 and 1.
inline constexpr NodeId kFalse = 0;
inline constexpr NodeId kTrue = 1;

struct Addend {
  NodeId node;
  double weight = 1.0;
};

class Graph {
 public:
  Graph();

  // References stay valid as the graph grows.
  const Node& operator[](NodeId id) const { return nodes_[id]; }
  NodeId size() const { return static_cast<NodeId>(nodes_.size()); }
  bool is_constant(NodeId id) const { return nodes_[id].op == Op::constant; }

  NodeId constant(double value);
  NodeId variable(Op op, int index, Interval range, bool boolean);
  NodeId numeric_variable(Op op, int index, Interval range, bool integer);
  NodeId new_draw();
  NodeId scenario_draw(int dimension);
  NodeId new_seed();
  NodeId new_choice(NodeId relevant, const std::vector<NodeId>& probabilities);

  // Equal tables are kept once.
  const Table* add_table(std::shared_ptr<const Table> table);
  std::shared_ptr<const Table> share_table(const Table* table) const;
  NodeId lookup(const Table* table, NodeId row, NodeId column = kFalse);
  NodeId row_draw(const Table* table, NodeId draw, NodeId row);

  // The logical operations take any number other than 0 for true.
  NodeId truth(NodeId x);
  NodeId logical_not(NodeId x);
  NodeId all(std::vector<NodeId> conditions) { return junction(Op::all, std::move(conditions)); }
  NodeId any(std::vector<NodeId> conditions) { return junction(Op::any, std::move(conditions)); }
  NodeId select(NodeId condition, NodeId then, NodeId otherwise);

  NodeId equal(NodeId a, NodeId b);
  NodeId less(NodeId a, NodeId b) { return make(Op::less, {a, b}); }
  NodeId less_equal(NodeId a, NodeId b) { return make(Op::less_equal, {a, b}); }
  NodeId within(NodeId x, Interval range);

  NodeId sum(const std::vector<Addend>& terms, double offset = 0.0);
  NodeId total(const std::vector<NodeId>& terms);
  NodeId complement(NodeId probability);
  NodeId negate(NodeId x) { return sum({{x, -1.0}}); }
  NodeId subtract(NodeId a, NodeId b) { return sum({{a}, {b, -1.0}}); }
  NodeId multiply(NodeId a, NodeId b);
  NodeId scale(NodeId weight, NodeId x);
  NodeId divide(NodeId a, NodeId b) { return make(Op::divide, {a, b}); }
  NodeId call(std::string_view function, NodeId x, NodeId y = kFalse);
  // Also turns NaN into the lower end.
  NodeId clamp(NodeId x, Interval range);

  // Any operation with arguments but a sum, a choice, and those that read a table.
  NodeId make(Op op, std::vector<NodeId> arguments, int index = 0);
  // The same operation on other arguments.
  NodeId rebuild(NodeId id, std::vector<NodeId> arguments);

  // The roots with every state variable, or every action variable, replaced by its value.
  std::vector<NodeId> with_values(std::vector<NodeId> roots, Op op, std::span<const double> values);

  // The roots with some nodes replaced, all of which read `inputs`.
  std::vector<NodeId> with_nodes(std::vector<NodeId> roots, std::uint8_t inputs,
                                 std::unordered_map<NodeId, NodeId> replacements);

  // The indices of the state variables, or of the action variables, that the roots read. Sorted.
  std::vector<int> variables_read(std::span<const NodeId> roots, Op op) const;

  // The roots and everything they read, in increasing order. If `inputs` is given, only the nodes
  // that read one of those.
  std::vector<NodeId> reachable(std::span<const NodeId> roots, std::uint8_t inputs = 0) const;

  // The values, by id, of what the roots reach. It is slow: for messages, and the machine's oracle.
  std::vector<double> evaluate(std::span<const NodeId> roots, Coordinates state, Coordinates action,
                               std::uint64_t key) const;

 private:
  NodeId junction(Op op, std::vector<NodeId> conditions);
  NodeId finish(Op op, std::vector<NodeId> arguments, int index = 0);
  NodeId finish_with_table(Op op, std::vector<NodeId> arguments, const Table* table);
  NodeId finish(Node node);
  bool is_close_call(const Node& node, std::span<const Interval> sides) const;
  bool yields_integers(const Node& node) const;
  NodeId intern(Node node);

  std::deque<Node> nodes_;
  std::unordered_multimap<std::uint64_t, NodeId> by_hash_;
  std::unordered_map<std::uint64_t, NodeId> constants_;
  std::unordered_multimap<std::uint64_t, std::shared_ptr<const Table>> tables_;  // by hash
  int draws_ = 0;
  int seeds_ = 0;
  int choices_ = 0;
};

}  // namespace hdmr_adp::graph
