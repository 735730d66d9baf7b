// Evaluates some nodes again and again, on numbers that the caller sets. For work at load time.
#pragma once

#include <span>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

class Evaluation {
 public:
  Evaluation(const Graph& graph, std::span<const NodeId> roots)
      : graph_(graph), nodes_(graph.reachable(roots)), values_(graph.size()) {}

  std::size_t size() const { return nodes_.size(); }

  // `leaf` gives the value of a state variable, an action variable or a draw.
  template <class Leaf>
  void run(const Leaf& leaf) {
    for (const NodeId id : nodes_) {
      const Node& node = graph_[id];
      if (node.arguments.empty()) {
        values_[id] = node.op == Op::constant ? node.value : leaf(node);
        continue;
      }
      arguments_.clear();
      for (const NodeId argument : node.arguments) arguments_.push_back(values_[argument]);
      values_[id] = compute(node, arguments_);
    }
  }

  double operator[](NodeId id) const { return values_[id]; }

 private:
  const Graph& graph_;
  std::vector<NodeId> nodes_;
  std::vector<double> values_, arguments_;
};

}  // namespace hdmr_adp::graph
