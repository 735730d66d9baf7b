// Distributions and expectations of random nodes, as new nodes that draw nothing.
//
// Independent operands combine directly: P(a and b) = P(a) P(b), a sum is a convolution, and a
// branch is a mixture. Where operands share a draw, the node is expanded over that draw's values.
#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

// Both nodes may depend on the state and the action, so two cases may have the same value.
struct Case {
  NodeId value;
  NodeId probability;
};
using Cases = std::vector<Case>;

// The value and the probability of each case.
void append_nodes(std::span<const Cases> distributions, std::vector<NodeId>& nodes);

// What any of them reads, as in Node::inputs.
std::uint8_t inputs_of(const Graph& graph, const Cases& cases);

// Whether a distribution has few enough values to list.
bool is_listable(const Node& distribution);

class Calculus {
 public:
  static constexpr std::int64_t kMostEffort = 4'000'000;

  // With `by_quadrature`, a rule of so many `points` stands in for a draw that cannot be listed;
  // see quadrature.hpp. `total_effort` is for all the questions together.
  explicit Calculus(Graph& graph, bool by_quadrature = false,
                    std::int64_t total_effort = kMostEffort, int points = 16)
      : graph_(graph),
        by_quadrature_(by_quadrature),
        points_(points),
        total_effort_left_(total_effort) {}

  bool can_list(const Node& distribution) const {
    return by_quadrature_ || is_listable(distribution);
  }
  // Whether the total has cut some question short.
  bool ran_out() const { return ran_out_; }

  // These give nothing if the answer would take more than about `effort` operations.
  std::optional<Cases> try_cases(NodeId id, std::int64_t effort);
  std::optional<NodeId> try_expectation(NodeId id, std::int64_t effort);

 private:
  class Depth;

  template <class Work>
  auto attempt(std::int64_t effort, const Work& work) -> std::optional<decltype(work())>;
  void spend(std::size_t effort);

  const Cases& cases(NodeId id);
  Cases find_cases(NodeId id);
  Cases listed(const Node& distribution);
  Cases convolved(const Node& sum);
  Cases merged(const Cases& cases, const Node* like = nullptr);

  NodeId expectation(NodeId id);
  NodeId find_expectation(NodeId id);
  std::optional<NodeId> junction_chance(const Node& junction);
  std::optional<NodeId> known_mean(const Node& variate);
  NodeId weighed(NodeId probability, NodeId value);

  Cases branches(const Node& node);
  Cases expansion(NodeId id);
  const std::vector<NodeId>& draws_in(NodeId id);
  std::optional<NodeId> shared_draw(const Node& node);
  NodeId substituted(NodeId id, NodeId target, std::unordered_map<NodeId, NodeId>& done);

  Graph& graph_;
  bool by_quadrature_;
  int points_;
  std::int64_t effort_left_ = 0;
  std::int64_t total_effort_left_;
  bool ran_out_ = false;
  int depth_ = 0;
  std::unordered_map<NodeId, Cases> cases_;
  std::unordered_map<NodeId, NodeId> expectations_;
  std::unordered_map<NodeId, std::vector<NodeId>> draws_;
};

}  // namespace hdmr_adp::graph
