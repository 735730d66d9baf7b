#include "graph/description/draft.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "graph/description/operations.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {
namespace {

void require_finite(double number) {
  if (!std::isfinite(number))
    throw InputError(fmt::format("the number {} cannot be part of a model", number));
}

}  // namespace

NodeId Draft::variable(Op role, Declaration::Kind kind, Interval declared) {
  const NodeId id =
      kind == Declaration::Kind::boolean
          ? graph_.variable(role, variables_++, {0.0, 1.0}, true)
          : graph_.numeric_variable(role, variables_++, {}, kind != Declaration::Kind::real);
  declared_[id] = declared;
  return id;
}

NodeId Draft::checked(NodeId id) const {
  const Node& node = graph_[id];
  if (node.op != Op::constant) require_finite(node.value);
  for (const NodeId argument : node.arguments) require_finite(graph_[argument].value);
  return id;
}

NodeId Draft::apply(std::string_view name, std::vector<NodeId> arguments) {
  const auto is_endless = [&](NodeId id) { return std::isinf(graph_[id].value); };
  if ((name.starts_with("less") || name == "equal") && std::ranges::any_of(arguments, is_endless)) {
    for (NodeId& argument : arguments) argument = graph_.is_constant(argument) ? argument : kFalse;
  }
  return checked(apply_named(graph_, name, std::move(arguments)));
}

NodeId Draft::sum(const std::vector<Addend>& terms) {
  const NodeId id = checked(graph_.sum(terms));
  for (const double weight : graph_[id].weights) require_finite(weight);
  return id;
}

NodeId Draft::new_draw(int origin) {
  const NodeId uniform = graph_.new_draw();
  origins_[uniform] = origin;
  return uniform;
}

NodeId Draft::draw(std::string_view distribution, NodeId first, NodeId second, int origin) {
  if (distribution == "Bernoulli")
    return checked(graph_.make(Op::bernoulli, {new_draw(origin), first}));
  return checked(
      graph_.make(Op::variate, {new_draw(origin), first, second}, find_distribution(distribution)));
}

NodeId Draft::draw_column(const Table* table, NodeId row, int origin) {
  return graph_.row_draw(table, new_draw(origin), row);
}

std::optional<NodeId> Draft::draw_from_table(const std::vector<NodeId>& probabilities, int origin) {
  const auto varies =
      std::ranges::find_if(probabilities, [&](NodeId id) { return !graph_.is_constant(id); });
  const Node& first = graph_[varies == probabilities.end() ? kFalse : *varies];
  std::vector<std::int64_t> columns;  // by option; -1 for a constant
  for (const NodeId id : probabilities) {
    const Node& node = graph_[id];
    const bool is_entry = node.op == Op::lookup && node.table == first.table &&
                          node.arguments[0] == first.arguments[0] &&
                          graph_.is_constant(node.arguments[1]);
    if (!is_entry && node.op != Op::constant) return std::nullopt;
    columns.push_back(is_entry ? static_cast<std::int64_t>(graph_[node.arguments[1]].value) : -1);
  }
  std::vector<double> chances, options;
  std::vector<std::int64_t> starts{0};
  for (std::int64_t i = 0; i < (first.table != nullptr ? first.table->rows() : 1); ++i) {
    const std::span<const double> row = first.table != nullptr
                                            ? first.table->row(static_cast<double>(i))
                                            : std::span<const double>();
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const double chance = columns[k] < 0                 ? graph_[probabilities[k]].value
                            : columns[k] < std::ssize(row) ? row[columns[k]]
                                                           : 0.0;
      if (chance == 0.0) continue;
      chances.push_back(chance);
      options.push_back(static_cast<double>(k));
    }
    starts.push_back(std::ssize(chances));
  }
  if (chances.empty()) return std::nullopt;
  const NodeId row = first.table != nullptr ? first.arguments[0] : kFalse;
  const NodeId column = draw_column(
      graph_.add_table(std::make_shared<Table>(std::move(chances), starts)), row, origin);
  return graph_.lookup(graph_.add_table(std::make_shared<Table>(std::move(options), starts)), row,
                       column);
}

NodeId Draft::draw_option(const std::vector<NodeId>& probabilities, int origin) {
  constexpr std::size_t kFewOptions = 32;
  if (probabilities.size() > kFewOptions) {
    if (const std::optional<NodeId> option = draw_from_table(probabilities, origin)) return *option;
  }
  std::vector<NodeId> arguments{new_draw(origin)};
  arguments.insert(arguments.end(), probabilities.begin(), probabilities.end());
  return checked(graph_.make(Op::discrete, std::move(arguments)));
}

// Endless ranges are cut to finite ones, since a model's numbers are finite, and never NaN.
Interval Draft::intended_range(NodeId id) {
  constexpr double kPracticallyEndless = 1e18;
  std::vector<Interval> arguments;
  while (std::ssize(intended_) <= id) {
    const auto next = static_cast<NodeId>(intended_.size());
    const Node& node = graph_[next];
    arguments.clear();
    for (const NodeId argument : node.arguments) arguments.push_back(intended_[argument]);
    const auto declared = declared_.find(next);
    Interval range = declared != declared_.end() ? declared->second
                     : arguments.empty()         ? node.range
                                                 : bound(node, arguments);
    if (node.op == Op::function && node.integer && functions()[node.index].name.ends_with("mod"))
      range = {std::min(0.0, arguments[1].low + 1), std::max(0.0, arguments[1].high - 1)};
    intended_.push_back({std::clamp(range.low, -kMaxNumber, kMaxNumber),
                         std::clamp(range.high, -kMaxNumber, kMaxNumber)});
  }
  const auto [low, high] = intended_[id];
  return {low < -kPracticallyEndless ? -kUnbounded : low,
          high > kPracticallyEndless ? kUnbounded : high};
}

std::optional<std::vector<double>> Draft::possible_values(NodeId id, std::size_t most) {
  constexpr std::size_t kMostCombinations = 1 << 16;
  std::unordered_map<NodeId, std::vector<double>> known;
  std::vector<double> point;
  for (const NodeId part : graph_.reachable({&id, 1})) {
    const Node& node = graph_[part];
    const Interval range = intended_range(part);
    std::set<double> values;
    std::size_t combinations = node.arguments.empty() || node.is_distribution() ? 0 : 1;
    for (const NodeId argument : node.arguments)
      combinations = std::min(combinations * known[argument].size(), kMostCombinations + 1);
    if (range.is_point()) {
      values.insert(range.low);
    } else if (combinations > 0 && combinations <= kMostCombinations) {
      for (std::size_t combination = 0; combination < combinations; ++combination) {
        point.clear();
        for (std::size_t left = combination; const NodeId argument : node.arguments) {
          point.push_back(known[argument][left % known[argument].size()]);
          left /= known[argument].size();
        }
        const double value = compute(node, point);
        if (!std::isfinite(value)) return std::nullopt;
        values.insert(value + 0.0);
      }
    } else if (node.integer && range.high - range.low < kMostCombinations) {
      for (int i = 0; range.low + i <= range.high; ++i) values.insert(range.low + i);
    }
    known[part].assign(values.begin(), values.end());
  }
  if (known[id].empty() || known[id].size() > most) return std::nullopt;
  return known[id];
}

Description Draft::describe(Description outline) const {
  std::vector<NodeId> roots;
  for_each_statement(outline, [&](const Statement& statement) {
    if (statement.node != kAbsent) roots.push_back(statement.node);
  });
  std::vector<int> numbers(graph_.size(), kAbsent);
  std::map<const Table*, int> tables;
  for (const NodeId id : graph_.reachable(roots)) {
    const Node& node = graph_[id];
    if (node.op == Op::draw) continue;
    Operation operation{name_of(node), {}, node.weights, node.value};
    for (const NodeId argument : node.arguments) {
      graph_[argument].op == Op::draw ? static_cast<void>(operation.origin = origins_.at(argument))
                                      : operation.arguments.push_back(numbers[argument]);
    }
    if (node.table != nullptr) {
      const auto [table, added] = tables.try_emplace(node.table, tables.size());
      if (added) outline.tables.push_back(graph_.share_table(node.table));
      operation.table = table->second;
    }
    numbers[id] = static_cast<int>(outline.operations.size());
    outline.operations.push_back(std::move(operation));
  }
  for_each_statement(outline, [&](Statement& statement) {
    if (statement.node != kAbsent) statement.node = numbers[statement.node];
  });
  return outline;
}

}  // namespace hdmr_adp::graph
