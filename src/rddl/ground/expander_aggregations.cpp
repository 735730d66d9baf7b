// The Expander's quantifiers and aggregations.
#include <fmt/core.h>

#include <optional>

#include "rddl/ground/expander.hpp"

namespace hdmr_adp::rddl {
namespace {

// The term that changes nothing, or -1 if every term counts.
NodeId neutral_term(Aggregation aggregation) {
  if (aggregation == Aggregation::sum || aggregation == Aggregation::exists) return kFalse;
  if (aggregation == Aggregation::product || aggregation == Aggregation::forall) return kTrue;
  return -1;
}

// RDDL has no cast from an integer to an object; it is written argmax_{?k} [INDEX(?k) == x]. If the
// terms are x == 0, x == 1 and so on, as far as x's range has left them open, this returns x.
std::optional<NodeId> integer_compared_in(Graph& graph, std::span<const NodeId> terms) {
  const auto open = std::ranges::find_if(terms, [](NodeId term) { return term != kFalse; });
  if (open == terms.end() || graph[*open].op != Op::equal) return std::nullopt;
  const std::vector<NodeId> sides = graph[*open].arguments;
  const NodeId x = graph.is_constant(sides[0]) ? sides[1] : sides[0];
  if (!graph[x].integer) return std::nullopt;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (terms[k] != graph.equal(x, graph.constant(static_cast<double>(k)))) return std::nullopt;
  }
  return x;
}

}  // namespace

NodeId Expander::expand_aggregation(const Expression& quantifier) {
  // One that ignores some of the variables in scope will be asked for again.
  constexpr std::size_t kMostRemembered = 1'000'000;
  const bool recurs =
      !quantifier.draws && quantifier.free_slots != (std::uint64_t{1} << quantifier.index) - 1;
  if (recurs) {
    spend(kStepsPerTerm, quantifier);
    const auto found = aggregates_.find(key_of(quantifier, quantifier.free_slots));
    if (found != aggregates_.end()) return found->second;
  }
  std::vector<NodeId> terms;
  collect(quantifier, 0, terms);
  const NodeId result = aggregate(quantifier, std::move(terms));
  if (recurs && aggregates_.size() < kMostRemembered) {
    aggregates_.emplace(key_of(quantifier, quantifier.free_slots), result);
  }
  return result;
}

// Whether non-fluents make the expression false or 0, whatever the later variables are.
bool Expander::is_ruled_out(const Expression& expression, int bound_slots) {
  spend(1, expression);
  if (expression.is_static() && expression.free_slots >> bound_slots == 0) {
    return expand(expression) == kFalse;
  }
  const bool needs_all = expression.kind == Expression::Kind::conjunction ||
                         expression.kind == Expression::Kind::multiplication ||
                         (expression.kind == Expression::Kind::aggregation &&
                          neutral_term(expression.aggregation) == kFalse);
  return needs_all && std::ranges::any_of(expression.operands, [&](const Expression& operand) {
           return is_ruled_out(operand, bound_slots);
         });
}

// Runs through the variables from `level` on. Returns false once a term has settled the result.
bool Expander::collect(const Expression& quantifier, std::size_t level,
                       std::vector<NodeId>& terms) {
  const Expression& body = quantifier.operands[0];
  const Aggregation aggregation = quantifier.aggregation;
  const NodeId neutral = neutral_term(aggregation);
  if (level == quantifier.bindings.size()) {
    const NodeId term = expand(body);
    if (term == neutral) return true;
    spend(kStepsPerTerm, quantifier);
    terms.push_back(term);
    return aggregation == Aggregation::sum || neutral < 0 || term != kTrue - neutral;
  }
  const int slot = quantifier.index + static_cast<int>(level);
  if (neutral == kFalse && is_ruled_out(body, slot)) return true;
  if (neutral == kTrue && body.kind == Expression::Kind::implication &&
      is_ruled_out(body.operands[0], slot)) {
    return true;
  }
  for (int object = 0; object < schema_.size_of(quantifier.bindings[level].type); ++object) {
    spend(1, quantifier);
    slots_[slot] = object;
    if (!collect(quantifier, level + 1, terms)) return false;
  }
  return true;
}

NodeId Expander::aggregate(const Expression& quantifier, std::vector<NodeId> terms) {
  if (terms.empty()) {
    if (const NodeId neutral = neutral_term(quantifier.aggregation); neutral >= 0) return neutral;
    fail_at(quantifier.token.location,
            fmt::format("'{}_' runs over a type that has no objects", quantifier.token.text));
  }
  const auto total = [&] {
    std::vector<Addend> weighted;
    weighted.reserve(terms.size());
    for (const NodeId term : terms) weighted.push_back({term});
    return sum_in_order(quantifier, weighted);
  };
  switch (quantifier.aggregation) {
    case Aggregation::sum:
      return total();
    case Aggregation::average:
      return graph_.make(Op::divide, {total(), graph_.constant(static_cast<double>(terms.size()))});
    case Aggregation::product:
      return reduce(Op::multiply, terms);
    case Aggregation::minimum:
      return reduce(Op::minimum, terms);
    case Aggregation::maximum:
      return reduce(Op::maximum, terms);
    case Aggregation::argmin:
      return best_of(Op::minimum, terms, 0).second;
    case Aggregation::argmax:
      if (const std::optional<NodeId> x = integer_compared_in(graph_, terms)) {
        const Interval objects{0.0, static_cast<double>(terms.size()) - 1};
        return graph_.select(graph_.within(*x, objects), graph_.clamp(*x, objects), kFalse);
      }
      return best_of(Op::maximum, terms, 0).second;
    case Aggregation::exists:
      return graph_.any(std::move(terms));
    case Aggregation::forall:
      return graph_.all(std::move(terms));
    case Aggregation::discrete:
      break;
  }
  return draws.discrete(draw_name(quantifier), terms, quantifier.token.text != "UnnormDiscrete");
}

// By halves, which keeps the graph shallow.
NodeId Expander::reduce(Op op, std::span<const NodeId> terms) {
  if (terms.size() == 1) return terms[0];
  const std::size_t half = terms.size() / 2;
  return graph_.make(op, {reduce(op, terms.first(half)), reduce(op, terms.subspan(half))});
}

// The best value and its position, counted from `first`. The earliest wins a tie.
std::pair<NodeId, NodeId> Expander::best_of(Op op, std::span<const NodeId> terms, int first) {
  if (terms.size() == 1) return {terms[0], graph_.constant(first)};
  const int half = static_cast<int>(terms.size() / 2);
  const auto [left, left_position] = best_of(op, terms.first(half), first);
  const auto [right, right_position] = best_of(op, terms.subspan(half), first + half);
  const NodeId right_wins = op == Op::minimum ? graph_.less(right, left) : graph_.less(left, right);
  return {graph_.make(op, {left, right}), graph_.select(right_wins, right_position, left_position)};
}

}  // namespace hdmr_adp::rddl
