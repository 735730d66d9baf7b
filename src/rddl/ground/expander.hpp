// Turns a resolved expression into a node, for one assignment of objects to its variables.
#pragma once

#include <array>
#include <map>
#include <utility>
#include <vector>

#include "graph/step/draws.hpp"
#include "rddl/ground/schema.hpp"

namespace hdmr_adp::rddl {

inline DrawName draw_name(const Expression& draw) { return {draw.token.text, draw.token.location}; }

class Expander {
 public:
  Expander(const Schema& schema, Step& model, Limits limits);

  NodeId expand(const Expression& expression);

  // Gives the first variables the arguments of this grounding, and names it in checks.
  void begin_grounding(const Fluent& fluent, std::uint64_t grounding);

  // By fluent and grounding: the variables, and what the definitions came to.
  std::vector<std::vector<NodeId>> variables;
  std::vector<std::vector<NodeId>> defined;
  DrawBuilder draws;

 private:
  using Key = std::pair<const Expression*, std::vector<int>>;

  // What it costs to keep a term, so that the limit on steps also bounds memory.
  static constexpr std::uint64_t kStepsPerTerm = 10;

  void spend(std::uint64_t steps, const Expression& where);
  NodeId expand_under(NodeId condition, const Expression& expression);
  std::vector<NodeId> expand_operands(const Expression& expression);
  NodeId expand_fluent(const Expression& use);
  NodeId look_up(const Expression& use, std::span<const NodeId> objects, std::uint64_t grounding);
  NodeId read_table(const Expression& use, std::span<const NodeId> objects);
  NodeId expand_junction(const Expression& junction);
  NodeId expand_negation(const Expression& negation);
  NodeId sum_in_order(const Expression& where, const std::vector<Addend>& terms);
  NodeId noted_origin(const Expression& where, NodeId node);
  NodeId expand_addition(const Expression& addition);
  NodeId expand_multiplication(const Expression& multiplication);
  NodeId expand_comparison(const Expression& comparison);
  NodeId expand_conditional(const Expression& conditional);
  NodeId expand_selection(const Expression& selection);
  NodeId expand_function(const Expression& call);
  NodeId expand_discrete(const Expression& discrete);
  NodeId expand_multinomial(const Expression& multinomial);

  NodeId expand_aggregation(const Expression& quantifier);
  bool is_ruled_out(const Expression& expression, int bound_slots);
  bool collect(const Expression& quantifier, std::size_t level, std::vector<NodeId>& terms);
  NodeId aggregate(const Expression& quantifier, std::vector<NodeId> terms);
  NodeId reduce(Op op, std::span<const NodeId> terms);
  std::pair<NodeId, NodeId> best_of(Op op, std::span<const NodeId> terms, int first);
  Key key_of(const Expression& expression, std::uint64_t slots) const;

  const Schema& schema_;
  Graph& graph_;
  std::vector<Condition>& origins_;
  Limits limits_;
  std::uint64_t steps_ = 0;
  std::array<int, kMaxSlots> slots_{};
  std::map<Key, NodeId> aggregates_;
  std::map<Key, std::vector<NodeId>> multinomials_;
  // By non-fluent, and by which of its arguments are known only at run time.
  std::map<std::pair<int, std::uint64_t>, const Table*> tables_;
};

}  // namespace hdmr_adp::rddl
