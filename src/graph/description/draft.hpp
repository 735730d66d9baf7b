// A model's graph while a front end is writing it.
//
// Nothing is folded by a variable's declared bounds, which a real state may leave. They only tell
// what range a node is meant to have.
#pragma once

#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "graph/description/description.hpp"
#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

class Draft {
 public:
  Graph& graph() { return graph_; }

  NodeId variable(Op role, Declaration::Kind kind, Interval declared);

  // These throw InputError if a number that is not finite would become part of a node.
  NodeId apply(std::string_view name, std::vector<NodeId> arguments);
  NodeId sum(const std::vector<Addend>& terms);

  NodeId draw(std::string_view distribution, NodeId first, NodeId second, int origin);
  // The index of one of them. If they are a row of a table, only what is not 0 there is kept.
  NodeId draw_option(const std::vector<NodeId>& probabilities, int origin);
  NodeId draw_column(const Table* table, NodeId row, int origin);

  Interval intended_range(NodeId id);
  // All that the node can be, in rising order, if that is plain to see and at most so many.
  std::optional<std::vector<double>> possible_values(NodeId id, std::size_t most);

  // Gives the outline the operations and tables that it needs. It names nodes of this draft.
  Description describe(Description outline) const;

 private:
  NodeId checked(NodeId id) const;
  NodeId new_draw(int origin);
  std::optional<NodeId> draw_from_table(const std::vector<NodeId>& probabilities, int origin);

  Graph graph_;
  int variables_ = 0;
  std::unordered_map<NodeId, Interval> declared_;
  std::unordered_map<NodeId, int> origins_;  // by uniform number
  std::vector<Interval> intended_;           // by node, as far as they were asked for
};

}  // namespace hdmr_adp::graph
