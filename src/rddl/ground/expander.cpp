#include "rddl/ground/expander.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace hdmr_adp::rddl {

Expander::Expander(const Schema& schema, Step& model, Limits limits)
    : variables(schema.fluents.size()),
      defined(schema.fluents.size()),
      draws(model),
      schema_(schema),
      graph_(model.graph),
      origins_(model.origins),
      limits_(limits) {}

void Expander::begin_grounding(const Fluent& fluent, std::uint64_t grounding) {
  // All at once, so that a huge fluent is refused before any work is done.
  if (grounding == 0) spend(kStepsPerTerm * fluent.groundings, fluent.definition->body);
  draws.owner = schema_.ground_name(fluent, grounding);
  if (fluent.role == Role::state) draws.owner.insert(fluent.name.size(), "'");
  for (std::size_t i = fluent.parameters.size(); i-- > 0;) {
    const int size = schema_.size_of(fluent.parameters[i]);
    slots_[i] = static_cast<int>(grounding % size);
    grounding /= size;
  }
}

void Expander::spend(std::uint64_t steps, const Expression& where) {
  steps_ += steps;
  if (steps_ <= limits_.steps && graph_.size() <= limits_.nodes) return;
  fail_at(where.token.location,
          fmt::format("the model is too large to ground: the limits are {} operations, and {} "
                      "expressions visited to find them",
                      limits_.nodes, limits_.steps));
}

NodeId Expander::expand(const Expression& expression) {
  using Kind = Expression::Kind;
  spend(1, expression);
  const std::vector<Expression>& operands = expression.operands;
  switch (expression.kind) {
    case Kind::number:
    case Kind::object:
      return graph_.constant(expression.number);
    case Kind::variable:
      return graph_.constant(slots_[expression.index]);
    case Kind::fluent:
      return expand_fluent(expression);
    case Kind::logical_not:
      return expand_negation(expression);
    case Kind::negative:
      return graph_.sum({{expand(operands[0]), -1.0}});
    case Kind::conjunction:
    case Kind::disjunction:
      return expand_junction(expression);
    case Kind::addition:
      return expand_addition(expression);
    case Kind::multiplication:
      return expand_multiplication(expression);
    case Kind::division:
      return noted_origin(expression, graph_.make(Op::divide, expand_operands(expression)));
    case Kind::implication: {
      const NodeId premise = graph_.truth(expand(operands[0]));
      if (premise == kFalse) return kTrue;
      return graph_.any({graph_.logical_not(premise), expand_under(premise, operands[1])});
    }
    case Kind::equivalence: {
      const NodeId left = graph_.truth(expand(operands[0]));
      return graph_.equal(left, graph_.truth(expand(operands[1])));
    }
    case Kind::comparison:
      return expand_comparison(expression);
    case Kind::conditional:
      return expand_conditional(expression);
    case Kind::selection:
      return expand_selection(expression);
    case Kind::aggregation:
      return expand_aggregation(expression);
    case Kind::function:
      return expand_function(expression);
    case Kind::distribution:
      return draws.distribution(draw_name(expression), expression.index,
                                expand_operands(expression));
    case Kind::discrete:
      return expand_discrete(expression);
    case Kind::multinomial:
      return expand_multinomial(expression);
    case Kind::otherwise:
      break;
  }
  throw std::logic_error("'otherwise' outside Discrete");
}

NodeId Expander::expand_under(NodeId condition, const Expression& expression) {
  draws.path.push_back(condition);
  const NodeId node = expand(expression);
  draws.path.pop_back();
  return node;
}

std::vector<NodeId> Expander::expand_operands(const Expression& expression) {
  std::vector<NodeId> nodes;
  nodes.reserve(expression.operands.size());
  for (const Expression& operand : expression.operands) nodes.push_back(expand(operand));
  return nodes;
}

NodeId Expander::expand_fluent(const Expression& use) {
  const Fluent& fluent = schema_.fluents[use.index];
  std::uint64_t grounding = 0;
  for (std::size_t i = 0; i < use.operands.size(); ++i) {
    const Expression& operand = use.operands[i];
    if (operand.kind != Expression::Kind::variable) return look_up(use, expand_operands(use), 0);
    grounding = grounding * schema_.size_of(fluent.parameters[i]) + slots_[operand.index];
  }
  return look_up(use, {}, grounding);
}

// `objects` are the arguments that `grounding` does not yet cover. One that is known only at run
// time picks among all the groundings it can lead to.
NodeId Expander::look_up(const Expression& use, std::span<const NodeId> objects,
                         std::uint64_t grounding) {
  constexpr std::uint64_t kLargestTable = 1 << 25;
  const Fluent& fluent = schema_.fluents[use.index];
  if (objects.empty()) {
    if (fluent.role == Role::non_fluent) return graph_.constant(fluent.value_at(grounding));
    const bool is_defined = fluent.role == Role::intermediate || use.token.text.ends_with('\'');
    return (is_defined ? defined : variables)[use.index][grounding];
  }
  const bool varies =
      !std::ranges::all_of(objects, [&](NodeId id) { return graph_.is_constant(id); });
  if (fluent.role == Role::non_fluent && varies && fluent.groundings <= kLargestTable) {
    return read_table(use, objects);
  }
  const int size = schema_.size_of(fluent.parameters[fluent.parameters.size() - objects.size()]);
  const auto with = [&](int object) {
    return look_up(use, objects.subspan(1), grounding * size + object);
  };
  if (graph_.is_constant(objects[0])) return with(static_cast<int>(graph_[objects[0]].value));
  spend(kStepsPerTerm * size, use);
  std::vector<NodeId> options{objects[0]};
  for (int object = 0; object < size; ++object) options.push_back(with(object));
  return graph_.make(Op::pick, std::move(options));
}

// The objects that are known choose the column, and the others the row.
NodeId Expander::read_table(const Expression& use, std::span<const NodeId> objects) {
  const Fluent& fluent = schema_.fluents[use.index];
  std::uint64_t varying = 0;
  std::vector<Addend> row;
  std::vector<std::uint64_t> strides(objects.size());  // in the table
  std::uint64_t columns = 1;
  std::uint64_t column = 0;
  for (std::size_t i = objects.size(); i-- > 0;) {
    if (!graph_.is_constant(objects[i])) continue;
    column += columns * static_cast<std::uint64_t>(graph_[objects[i]].value);
    strides[i] = columns;
    columns *= schema_.size_of(fluent.parameters[i]);
  }
  for (std::size_t i = objects.size(), rows = 1; i-- > 0;) {
    if (graph_.is_constant(objects[i])) continue;
    varying |= std::uint64_t{1} << i;
    row.push_back({objects[i], static_cast<double>(rows)});
    strides[i] = rows * columns;
    rows *= schema_.size_of(fluent.parameters[i]);
  }
  const Table*& table = tables_[{use.index, varying}];
  if (table == nullptr) {
    spend(fluent.groundings, use);
    std::vector<double> entries(fluent.groundings, fluent.default_value);
    for (auto [grounding, value] : fluent.values) {
      std::uint64_t place = 0;
      for (std::uint64_t i = objects.size(), left = grounding; i-- > 0;) {
        place += left % schema_.size_of(fluent.parameters[i]) * strides[i];
        left /= schema_.size_of(fluent.parameters[i]);
      }
      entries[place] = value;
    }
    table = graph_.add_table(std::make_shared<Table>(std::move(entries), columns));
  }
  const NodeId entry =
      graph_.lookup(table, graph_.sum(row), graph_.constant(static_cast<double>(column)));
  return fluent.range == Fluent::Range::boolean ? graph_.truth(entry) : entry;
}

NodeId Expander::expand_junction(const Expression& junction) {
  const bool is_all = junction.kind == Expression::Kind::conjunction;
  const NodeId decisive = is_all ? kFalse : kTrue;
  for (const Expression& operand : junction.operands) {
    if (operand.is_static() && graph_.truth(expand(operand)) == decisive) return decisive;
  }
  std::vector<NodeId> parts;
  const auto joined = [&] { return is_all ? graph_.all(parts) : graph_.any(parts); };
  for (const Expression& operand : junction.operands) {
    if (operand.is_static() || operand.draws) continue;
    parts.push_back(graph_.truth(expand(operand)));
    if (parts.back() == decisive) return decisive;
  }
  // A draw is reached only while the result is open.
  for (const Expression& operand : junction.operands) {
    if (!operand.draws) continue;
    spend(parts.size(), junction);
    parts.push_back(expand_under(is_all ? joined() : graph_.logical_not(joined()), operand));
  }
  return joined();
}

NodeId Expander::expand_negation(const Expression& negation) {
  const NodeId operand = expand(negation.operands[0]);
  if (negation.precedes_operator && !graph_[operand].boolean) {
    refuse_doubt(negation.token.location,
                 "'~' before a number and an operator is ambiguous; put brackets around what it "
                 "negates, as in ~(a == 2), or around itself, as in (~a) + 2");
  }
  return graph_.logical_not(operand);
}

NodeId Expander::noted_origin(const Expression& where, NodeId node) {
  if (!graph_[node].range.is_finite()) origins_.push_back({node, where.token.location});
  return node;
}

// A sum node adds its constants first, which rounds differently, so a late one starts a new node.
NodeId Expander::sum_in_order(const Expression& where, const std::vector<Addend>& terms) {
  constexpr int kLongestChain = 64;
  const auto is_whole = [&](const Addend& term) { return graph_[term.node].integer; };
  if (edition_at(where.token.location) == kRddlOfRelease1 || std::ranges::all_of(terms, is_whole)) {
    return graph_.sum(terms);
  }
  std::vector<Addend> run;
  bool varies = false;
  int chain = 0;
  for (const Addend& term : terms) {
    if (term.node == kFalse) continue;
    const bool is_constant = graph_.is_constant(term.node);
    if (is_constant && varies && run.size() > 1 && ++chain <= kLongestChain) {
      run = {{graph_.sum(run)}};
    }
    run.push_back(term);
    varies = varies || !is_constant;
  }
  return graph_.sum(run);
}

NodeId Expander::expand_addition(const Expression& addition) {
  std::vector<Addend> terms;
  terms.reserve(addition.operands.size());
  for (const Expression& operand : addition.operands) {
    const bool negative = operand.kind == Expression::Kind::negative;
    terms.push_back({expand(negative ? operand.operands[0] : operand), negative ? -1.0 : 1.0});
  }
  return sum_in_order(addition, terms);
}

NodeId Expander::expand_multiplication(const Expression& multiplication) {
  std::vector<NodeId> static_factors;
  for (const Expression& factor : multiplication.operands) {
    if (!factor.is_static()) continue;
    const NodeId node = expand(factor);
    if (node == kFalse) return kFalse;
    static_factors.push_back(node);
  }
  auto next_static = static_factors.begin();
  NodeId product = kTrue;
  for (const Expression& factor : multiplication.operands) {
    const NodeId reached = factor.draws ? graph_.truth(product) : kTrue;
    product = graph_.multiply(product,
                              factor.is_static() ? *next_static++ : expand_under(reached, factor));
    if (product == kFalse) break;
  }
  return product;
}

NodeId Expander::expand_comparison(const Expression& comparison) {
  const NodeId left = expand(comparison.operands[0]);
  const NodeId right = expand(comparison.operands[1]);
  const std::string_view symbol = comparison.token.text;
  if (symbol == "==") return graph_.equal(left, right);
  if (symbol == "~=") return graph_.logical_not(graph_.equal(left, right));
  if (symbol == "<") return graph_.less(left, right);
  if (symbol == ">") return graph_.less(right, left);
  return symbol == "<=" ? graph_.less_equal(left, right) : graph_.less_equal(right, left);
}

NodeId Expander::expand_conditional(const Expression& conditional) {
  const std::vector<Expression>& operands = conditional.operands;
  const NodeId condition = graph_.truth(expand(operands[0]));
  if (graph_.is_constant(condition)) return expand(operands[condition == kTrue ? 1 : 2]);
  const NodeId then = expand_under(condition, operands[1]);
  return graph_.select(condition, then, expand_under(graph_.logical_not(condition), operands[2]));
}

NodeId Expander::expand_selection(const Expression& selection) {
  const std::vector<Expression>& operands = selection.operands;
  const NodeId subject = expand(operands[0]);
  const std::size_t depth = draws.path.size();
  // The last operand, be it the default or the last of a full set of cases, takes what is left.
  const Expression* remainder = &operands.back();
  std::vector<std::pair<NodeId, NodeId>> cases;
  for (std::size_t label = 1; label + 2 < operands.size(); label += 2) {
    const NodeId matches = graph_.equal(subject, expand(operands[label]));
    if (matches == kFalse) continue;
    if (matches == kTrue) {
      remainder = &operands[label + 1];
      break;
    }
    cases.emplace_back(matches, expand_under(matches, operands[label + 1]));
    draws.path.push_back(graph_.logical_not(matches));
  }
  NodeId result = expand(*remainder);
  draws.path.resize(depth);
  for (auto entry = cases.rbegin(); entry != cases.rend(); ++entry) {
    result = graph_.select(entry->first, entry->second, result);
  }
  return result;
}

NodeId Expander::expand_function(const Expression& call) {
  std::vector<NodeId> arguments = expand_operands(call);
  arguments.resize(2, kFalse);
  if (call.token.text == "min") return graph_.make(Op::minimum, std::move(arguments));
  if (call.token.text == "max") return graph_.make(Op::maximum, std::move(arguments));
  return noted_origin(call, graph_.make(Op::function, std::move(arguments), call.index));
}

NodeId Expander::expand_discrete(const Expression& discrete) {
  spend(kStepsPerTerm * schema_.size_of(discrete.type), discrete);
  std::vector<NodeId> weights(schema_.size_of(discrete.type), kFalse);
  std::vector<Addend> spent;
  for (std::size_t i = 0; i < discrete.operands.size(); i += 2) {
    const Expression& weight = discrete.operands[i + 1];
    const NodeId node =
        weight.kind == Expression::Kind::otherwise ? graph_.sum(spent, 1.0) : expand(weight);
    weights[static_cast<int>(discrete.operands[i].number)] = node;
    spent.push_back({node, -1.0});
  }
  return draws.discrete(draw_name(discrete), weights, discrete.token.text != "UnnormDiscrete");
}

// One draw is shared by all values of the variable that it runs over.
NodeId Expander::expand_multinomial(const Expression& multinomial) {
  const Expression& variable = multinomial.operands[0];
  const int object = slots_[variable.index];
  const std::uint64_t scope = (std::uint64_t{1} << multinomial.index) - 1;
  std::vector<NodeId>& counts = multinomials_[key_of(multinomial, scope & ~variable.free_slots)];
  if (counts.empty()) {
    std::vector<NodeId> weights;
    for (int i = 0; i < schema_.size_of(variable.type); ++i) {
      slots_[variable.index] = i;
      weights.push_back(expand(multinomial.operands[2]));
    }
    slots_[variable.index] = object;
    counts = draws.multinomial(draw_name(multinomial), expand(multinomial.operands[1]), weights);
  }
  return counts[object];
}

Expander::Key Expander::key_of(const Expression& expression, std::uint64_t slots) const {
  Key key{&expression, {}};
  for (; slots != 0; slots &= slots - 1) key.second.push_back(slots_[std::countr_zero(slots)]);
  return key;
}

}  // namespace hdmr_adp::rddl
