#include "graph/run/tables.hpp"

#include <algorithm>

#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr NodeId kNeedsNoKey = kFalse;
constexpr NodeId kHasNoKey = -1;

struct Dependence {
  NodeId key = kNeedsNoKey;
  bool costly = false;  // on the way from the key
};

double value_count(const Node& node) { return node.range.high - node.range.low + 1; }

bool is_costly(const Node& node) {
  return node.op == Op::pick || node.op == Op::mass ||
         (node.op == Op::function && node.index > kSqrt);
}

class Tabulator {
 public:
  explicit Tabulator(const Graph& graph) : graph_(graph), dependences_(graph.size()) {}

  Tabulation run(std::span<const NodeId> roots) {
    Tabulation found;
    for (const NodeId id : graph_.reachable(roots)) {
      const Node& node = graph_[id];
      const Dependence dependence = dependences_[id] = dependence_of(id);
      std::optional<Tabulated> tabulated;
      if (dependence.costly && affords(dependence.key, 8 + node.arguments.size())) {
        tabulated = {{dependence.key}, graph_[dependence.key].range.low, values_of(id)};
      } else if (node.op == Op::pick) {
        tabulated = among_constants(node);
      } else if (node.op == Op::variate && node.integer) {
        tabulated = quantiles_of(node);
      }
      if (tabulated) found.emplace(id, std::move(*tabulated));
    }
    return found;
  }

 private:
  Dependence joined(std::span<const NodeId> arguments) const {
    Dependence all;
    for (const NodeId argument : arguments) {
      const Dependence& own = dependences_[argument];
      if (own.key == kNeedsNoKey) continue;
      all.key = all.key == kNeedsNoKey || all.key == own.key ? own.key : kHasNoKey;
      all.costly = all.costly || own.costly;
    }
    return all;
  }

  Dependence dependence_of(NodeId id) const {
    constexpr double kLongestTable = 4096;
    const Node& node = graph_[id];
    if (node.op == Op::constant) return {};
    const Dependence all = joined(node.arguments);
    if (all.key > kNeedsNoKey && node.op != Op::choice)
      return {all.key, all.costly || is_costly(node)};
    return {node.integer && value_count(node) <= kLongestTable ? id : kHasNoKey};
  }

  bool affords(NodeId key, double operations_per_value) {
    const double operations = value_count(graph_[key]) * operations_per_value;
    if (operations > operations_left_) return false;
    operations_left_ -= operations;
    return true;
  }

  // By the values of the node's key.
  const std::vector<double>& values_of(NodeId root) {
    std::vector<NodeId> waiting{root};
    std::vector<double> arguments;
    std::vector<const std::vector<double>*> sources;
    while (!waiting.empty()) {
      const NodeId id = waiting.back();
      const Node& node = graph_[id];
      const NodeId key = dependences_[id].key;
      const std::size_t asked = waiting.size();
      for (const NodeId argument : node.arguments) {
        if (id != key && !graph_.is_constant(argument) && !values_.contains(argument))
          waiting.push_back(argument);
      }
      if (waiting.size() > asked) continue;
      waiting.pop_back();
      if (values_.contains(id)) continue;
      arguments.clear();
      sources.clear();
      for (const NodeId argument : id == key ? std::span<const NodeId>() : node.arguments) {
        arguments.push_back(graph_[argument].value);
        sources.push_back(graph_.is_constant(argument) ? nullptr : &values_.at(argument));
      }
      std::vector<double>& values = values_[id];
      for (int i = 0; i < value_count(graph_[key]); ++i) {
        for (std::size_t k = 0; k < sources.size(); ++k) {
          if (sources[k] != nullptr) arguments[k] = (*sources[k])[i];
        }
        values.push_back(id == key ? node.range.low + i : compute(node, arguments));
      }
    }
    return values_.at(root);
  }

  std::optional<Tabulated> among_constants(const Node& pick) const {
    Tabulated tabulated{{pick.arguments[0]}};
    for (const NodeId option : std::span(pick.arguments).subspan(1)) {
      if (!graph_.is_constant(option)) return std::nullopt;
      tabulated.values.push_back(graph_[option].value);
    }
    return tabulated;
  }

  std::optional<Tabulated> quantiles_of(const Node& variate) {
    constexpr double kMostEntries = 1 << 17;
    constexpr double kWidest = 2048;
    constexpr double kOperationsPerMass = 40;
    constexpr int kFewRows = 64;
    const std::span<const NodeId> parameters = std::span(variate.arguments).subspan(1);
    const NodeId key = joined(parameters).key;
    const double width = value_count(variate);
    if (key == kHasNoKey || !(width <= kWidest) ||
        width * value_count(graph_[key]) > kMostEntries ||
        !affords(key, width * kOperationsPerMass)) {
      return std::nullopt;
    }
    Quantiles quantiles;
    quantiles.rows = static_cast<int>(value_count(graph_[key]));
    quantiles.width = static_cast<int>(width);
    quantiles.guide_size = quantiles.rows <= kFewRows ? 256 : 32;
    quantiles.lowest = variate.range.low;
    for (int row = 0; row < quantiles.rows; ++row) {
      const auto parameter = [&](NodeId id) {
        return graph_.is_constant(id) ? graph_[id].value : values_of(id)[row];
      };
      add_row(distributions()[variate.index], parameter(parameters[0]), parameter(parameters[1]),
              quantiles);
    }
    return Tabulated{{variate.arguments[0], key}, graph_[key].range.low, {}, std::move(quantiles)};
  }

  static void add_row(const Distribution& distribution, double a, double b, Quantiles& quantiles) {
    quantiles.cumulative.resize(quantiles.cumulative.size() + quantiles.width);
    const std::span<double> sums = std::span(quantiles.cumulative).last(quantiles.width);
    double total = 0.0;
    int last_possible = 0;
    for (int k = 0; k < quantiles.width; ++k) {
      const double mass = distribution.mass(quantiles.lowest + k, a, b);
      if (mass > 0.0) last_possible = k;
      sums[k] = total += mass > 0.0 ? mass : 0.0;
    }
    std::ranges::fill(sums.subspan(last_possible), HUGE_VAL);
    for (int cell = 0, k = 0; cell < quantiles.guide_size; ++cell) {
      while (sums[k] * quantiles.guide_size < cell) ++k;
      quantiles.guide.push_back(
          static_cast<std::int16_t>(sums[k] * quantiles.guide_size < cell + 1 ? ~k : k));
    }
  }

  const Graph& graph_;
  std::vector<Dependence> dependences_;
  std::unordered_map<NodeId, std::vector<double>> values_;
  double operations_left_ = 5e7;
};

}  // namespace

void interpolate_normal_quantiles(const double* uniforms, int count, double* out) {
  constexpr int kSlices = 4096;
  constexpr int kTailSlices = 16;  // which bend too much
  static const auto quantile = distributions()[find_distribution("scaled Normal")].draw;
  static const std::vector<double> kQuantiles = [] {
    std::vector<double> table(kSlices);
    for (int i = 1; i < kSlices; ++i) table[i] = quantile(static_cast<double>(i) / kSlices, 0, 1);
    return table;
  }();
  const double* table = kQuantiles.data();
  for (int i = 0; i < count; ++i) {
    const double place = uniforms[i] * kSlices;
    const auto slice = static_cast<int>(place);
    out[i] = slice < kTailSlices || slice >= kSlices - kTailSlices
                 ? quantile(uniforms[i], 0, 1)
                 : table[slice] + (place - slice) * (table[slice + 1] - table[slice]);
  }
}

Tabulation tabulate(const Graph& graph, std::span<const NodeId> roots) {
  return Tabulator(graph).run(roots);
}

}  // namespace hdmr_adp::graph
