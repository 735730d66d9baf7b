#include "graph/expression/graph.hpp"

#include <algorithm>

#include "core/keys.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"

namespace hdmr_adp::graph {
namespace {

bool is_whole_number(double value) { return std::floor(value) == value; }

bool yields_truth(Op op) {
  return (op >= Op::logical_not && op <= Op::less_equal) || op == Op::bernoulli;
}

Node leaf_node(Op op, int index, Interval range, std::uint8_t inputs) {
  Node node;
  node.op = op;
  node.index = index;
  node.range = range;
  node.inputs = inputs;
  return node;
}

}  // namespace

Graph::Graph() {
  constant(0.0);
  constant(1.0);
}

NodeId Graph::constant(double value) {
  if (size() > kTrue && (value == 0.0 || value == 1.0)) return value == 0.0 ? kFalse : kTrue;
  const auto [entry, added] = constants_.try_emplace(std::bit_cast<std::uint64_t>(value), size());
  if (added) {
    Node& node =
        nodes_.emplace_back(leaf_node(Op::constant, 0, Interval::between(value, value), 0));
    node.value = value;
    node.boolean = entry->second <= kTrue;
    node.integer = is_whole_number(value);
  }
  return entry->second;
}

NodeId Graph::variable(Op op, int index, Interval range, bool boolean) {
  if (range.is_point()) return constant(range.low);
  Node node = leaf_node(op, index, range, op == Op::state ? kReadsState : kReadsAction);
  node.boolean = boolean;
  node.integer = true;
  return intern(std::move(node));
}

NodeId Graph::numeric_variable(Op op, int index, Interval range, bool integer) {
  if (range.is_point()) return constant(range.low);
  Node node = leaf_node(op, index, range, op == Op::state ? kReadsState : kReadsAction);
  node.numeric = true;
  node.integer = integer;
  return intern(std::move(node));
}

NodeId Graph::new_draw() { return intern(leaf_node(Op::draw, draws_++, {0.0, 1.0}, kReadsDraw)); }

NodeId Graph::scenario_draw(int dimension) {
  return intern(leaf_node(Op::scenario_draw, dimension, {0.0, 1.0}, kReadsScenario));
}

NodeId Graph::new_seed() { return intern(leaf_node(Op::seed, seeds_++, {}, kReadsSeed)); }

NodeId Graph::new_choice(NodeId relevant, const std::vector<NodeId>& probabilities) {
  std::vector<NodeId> arguments{relevant};
  arguments.insert(arguments.end(), probabilities.begin(), probabilities.end());
  return finish(Op::choice, std::move(arguments), choices_++);
}

const Table* Graph::add_table(std::shared_ptr<const Table> table) {
  const std::uint64_t hash = table->hash();
  const auto [begin, end] = tables_.equal_range(hash);
  for (auto known = begin; known != end; ++known) {
    if (known->second == table || *known->second == *table) return known->second.get();
  }
  return tables_.emplace(hash, std::move(table))->second.get();
}

std::shared_ptr<const Table> Graph::share_table(const Table* table) const {
  auto known = tables_.equal_range(table->hash()).first;
  while (known->second.get() != table) ++known;
  return known->second;
}

NodeId Graph::lookup(const Table* table, NodeId row, NodeId column) {
  return finish_with_table(Op::lookup, {row, column}, table);
}

NodeId Graph::row_draw(const Table* table, NodeId draw, NodeId row) {
  return finish_with_table(Op::row_draw, {draw, row}, table);
}

NodeId Graph::truth(NodeId x) { return nodes_[x].boolean ? x : logical_not(equal(x, kFalse)); }

NodeId Graph::logical_not(NodeId x) {
  if (x <= kTrue) return kTrue - x;
  if (!nodes_[x].boolean) return equal(x, kFalse);
  if (nodes_[x].op == Op::logical_not) return nodes_[x].arguments[0];
  return finish(Op::logical_not, {x});
}

NodeId Graph::junction(Op op, std::vector<NodeId> conditions) {
  const NodeId neutral = op == Op::all ? kTrue : kFalse;
  const NodeId decisive = kTrue - neutral;
  for (NodeId& condition : conditions) condition = truth(condition);
  std::erase(conditions, neutral);
  std::ranges::sort(conditions);
  conditions.erase(std::unique(conditions.begin(), conditions.end()), conditions.end());
  if (conditions.empty()) return neutral;
  if (conditions.size() == 1 || conditions[0] == decisive) return conditions[0];
  for (const NodeId condition : conditions) {
    const Node& node = nodes_[condition];
    if (node.op == Op::logical_not && std::ranges::binary_search(conditions, node.arguments[0])) {
      return decisive;
    }
  }
  return finish(op, std::move(conditions));
}

NodeId Graph::select(NodeId condition, NodeId then, NodeId otherwise) {
  condition = truth(condition);
  if (condition == kTrue || then == otherwise) return then;
  if (condition == kFalse) return otherwise;
  if (nodes_[then].boolean && nodes_[otherwise].boolean) {
    if (then == kTrue) return any({condition, otherwise});
    if (otherwise == kFalse) return all({condition, then});
    if (then == kFalse) return all({logical_not(condition), otherwise});
    if (otherwise == kTrue) return any({logical_not(condition), then});
  }
  return finish(Op::select, {condition, then, otherwise});
}

NodeId Graph::equal(NodeId a, NodeId b) {
  if (a > b) std::swap(a, b);
  if (a <= kTrue && nodes_[b].boolean) return a == kTrue ? b : logical_not(b);
  if (a == b && !nodes_[a].range.is_whole()) return kTrue;
  return finish(Op::equal, {a, b});
}

NodeId Graph::within(NodeId x, Interval range) {
  return all({less_equal(constant(range.low), x), less_equal(x, constant(range.high))});
}

NodeId Graph::sum(const std::vector<Addend>& terms, double offset) {
  Node node;
  node.op = Op::sum;
  for (Addend term : terms) {
    const Node& inner = nodes_[term.node];
    if (term.weight == 0.0) continue;
    if (inner.op == Op::constant) {
      offset += term.weight * inner.value;
      continue;
    }
    // Only merges that leave the rounding as it was written.
    if (inner.op == Op::sum && inner.arguments.size() == 1 && inner.value == 0.0 &&
        (std::abs(term.weight) == 1.0 || std::abs(inner.weights[0]) == 1.0)) {
      term = {inner.arguments[0], term.weight * inner.weights[0]};
    }
    node.arguments.push_back(term.node);
    node.weights.push_back(term.weight);
  }
  if (node.arguments.empty() || std::isnan(offset)) return constant(offset);
  if (node.arguments.size() == 1 && node.weights[0] == 1.0 && offset == 0.0) {
    return node.arguments[0];
  }
  node.value = offset;
  return finish(std::move(node));
}

NodeId Graph::total(const std::vector<NodeId>& terms) {
  std::vector<Addend> weighted;
  weighted.reserve(terms.size());
  for (const NodeId term : terms) weighted.push_back({term});
  return sum(weighted);
}

NodeId Graph::complement(NodeId probability) {
  const Node& node = nodes_[probability];
  if (node.boolean) return logical_not(probability);
  if (node.op == Op::sum && node.value == 1.0 && node.weights == std::vector{-1.0}) {
    return node.arguments[0];
  }
  return sum({{probability, -1.0}}, 1.0);
}

NodeId Graph::multiply(NodeId a, NodeId b) {
  if (a > b) std::swap(a, b);
  if (a <= kTrue) return a == kTrue ? b : kFalse;
  for (const auto& [factor, other] : {std::pair{a, b}, std::pair{b, a}}) {
    if (is_constant(factor) && std::isfinite(nodes_[factor].value)) {
      return sum({{other, nodes_[factor].value}});
    }
  }
  if (nodes_[a].boolean) return select(a, b, kFalse);
  if (nodes_[b].boolean) return select(b, a, kFalse);
  return finish(Op::multiply, {a, b});
}

NodeId Graph::scale(NodeId weight, NodeId x) {
  if (is_constant(weight) || nodes_[x].range.is_finite()) return multiply(weight, x);
  return finish(Op::scale, {weight, x});
}

NodeId Graph::call(std::string_view function, NodeId x, NodeId y) {
  return make(Op::function, {x, y}, find_function(function));
}

NodeId Graph::clamp(NodeId x, Interval range) {
  return make(Op::minimum, {make(Op::maximum, {x, constant(range.low)}), constant(range.high)});
}

NodeId Graph::make(Op op, std::vector<NodeId> arguments, int index) {
  const auto& x = arguments;
  switch (op) {
    case Op::logical_not:
      return logical_not(x[0]);
    case Op::all:
    case Op::any:
      return junction(op, std::move(arguments));
    case Op::equal:
      return equal(x[0], x[1]);
    case Op::select:
      return select(x[0], x[1], x[2]);
    case Op::multiply:
      return multiply(x[0], x[1]);
    case Op::scale:
      return scale(x[0], x[1]);
    case Op::function:
      if (functions()[index].name != "pow" || !is_constant(x[1])) break;
      if (x[1] == kTrue) return x[0];
      if (nodes_[x[1]].value == 2.0) return multiply(x[0], x[0]);
      break;
    case Op::minimum:
    case Op::maximum:
      for (const auto& [lower, upper] : {std::pair{x[0], x[1]}, std::pair{x[1], x[0]}}) {
        if (nodes_[lower].range.high <= nodes_[upper].range.low) {
          return op == Op::minimum ? lower : upper;
        }
      }
      break;
    case Op::pick:
      if (is_constant(x[0])) {
        const double last = static_cast<double>(x.size()) - 2;
        return x[1 + static_cast<std::size_t>(std::fmin(std::fmax(nodes_[x[0]].value, 0), last))];
      }
      if (std::equal(x.begin() + 2, x.end(), x.begin() + 1)) return x[1];
      if (nodes_[x[0]].boolean) return select(x[0], x[2], x[1]);
      break;
    case Op::bernoulli:
      if (nodes_[x[1]].boolean) return x[1];
      break;
    default:
      break;
  }
  return finish(op, std::move(arguments), index);
}

NodeId Graph::rebuild(NodeId id, std::vector<NodeId> arguments) {
  const Node& node = nodes_[id];
  if (arguments == node.arguments) return id;
  if (node.table != nullptr) return finish_with_table(node.op, std::move(arguments), node.table);
  if (node.op != Op::sum) return make(node.op, std::move(arguments), node.index);
  std::vector<Addend> terms;
  terms.reserve(arguments.size());
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    terms.push_back({arguments[i], node.weights[i]});
  }
  return sum(terms, node.value);
}

NodeId Graph::finish(Op op, std::vector<NodeId> arguments, int index) {
  Node node;
  node.op = op;
  node.index = index;
  node.arguments = std::move(arguments);
  return finish(std::move(node));
}

NodeId Graph::finish_with_table(Op op, std::vector<NodeId> arguments, const Table* table) {
  Node node;
  node.op = op;
  node.arguments = std::move(arguments);
  node.table = table;
  return finish(std::move(node));
}

NodeId Graph::finish(Node node) {
  if (node.op == Op::choice) node.inputs = kReadsScenario;
  std::vector<Interval> ranges;
  ranges.reserve(node.arguments.size());
  for (const NodeId argument : node.arguments) {
    ranges.push_back(nodes_[argument].range);
    node.inputs |= nodes_[argument].inputs;
  }
  if (node.inputs == 0) {
    std::vector<double> values;
    values.reserve(node.arguments.size());
    for (const NodeId argument : node.arguments) values.push_back(nodes_[argument].value);
    return constant(compute(node, values));
  }
  node.boolean =
      yields_truth(node.op) || (node.op == Op::select && nodes_[node.arguments[1]].boolean &&
                                nodes_[node.arguments[2]].boolean);
  node.integer = node.boolean || yields_integers(node);
  node.range = bound(node, ranges);
  if (is_close_call(node, ranges)) node.range = {0.0, 1.0};
  return node.range.is_point() ? constant(node.range.low) : intern(std::move(node));
}

// A limit that every action misses by a hair may yet hold within its tolerance, so it is not
// folded.
bool Graph::is_close_call(const Node& node, std::span<const Interval> sides) const {
  constexpr double kClose = 1e-8;
  const bool is_settled =
      node.op == Op::less
          ? node.range.low == 1.0
          : (node.op == Op::less_equal || node.op == Op::equal) && node.range.high == 0.0;
  if (!is_settled || !node.reads(kReadsAction) ||
      (nodes_[node.arguments[0]].integer && nodes_[node.arguments[1]].integer))
    return false;
  const double top = std::max(sides[0].low, sides[1].low);
  return top - std::min(sides[0].high, sides[1].high) <= kClose * std::abs(top);
}

bool Graph::yields_integers(const Node& node) const {
  const bool from_integers =
      std::ranges::all_of(node.arguments, [&](NodeId id) { return nodes_[id].integer; });
  switch (node.op) {
    case Op::sum:
      return from_integers && is_whole_number(node.value) &&
             std::ranges::all_of(node.weights, is_whole_number);
    case Op::function: {
      const Function& function = functions()[node.index];
      if (function.name == "pow" && nodes_[node.arguments[1]].range.low < 0.0) return false;
      return function.result == Function::Result::integer ||
             (function.result == Function::Result::like_arguments && from_integers);
    }
    case Op::variate:
      return distributions()[node.index].mass != nullptr;
    case Op::lookup:
      return node.table->is_whole(nodes_[node.arguments[1]].range);
    case Op::discrete:
    case Op::row_draw:
    case Op::choice:
      return true;
    case Op::divide:
    case Op::mass:
      return false;
    default:
      return from_integers;
  }
}

NodeId Graph::intern(Node node) {
  const std::uint64_t head =
      std::bit_cast<std::uint64_t>(node.value) + (static_cast<std::uint64_t>(node.index) << 8) +
      static_cast<std::uint64_t>(node.op) + (node.table != nullptr ? node.table->hash() : 0);
  const std::uint64_t hash = hash_of(node.arguments, hash_of(node.weights, head));
  const auto [begin, end] = by_hash_.equal_range(hash);
  for (auto entry = begin; entry != end; ++entry) {
    const Node& other = nodes_[entry->second];
    if (other.op == node.op && other.index == node.index && other.value == node.value &&
        other.arguments == node.arguments && other.weights == node.weights &&
        other.table == node.table) {
      return entry->second;
    }
  }
  by_hash_.emplace(hash, size());
  nodes_.push_back(std::move(node));
  return size() - 1;
}

}  // namespace hdmr_adp::graph
