#include "graph/step/inequalities.hpp"

#include <map>

namespace hdmr_adp::graph {
namespace {

constexpr double kBoundSlack = 1e-9;

// sum of weight * node <= limit
struct Inequality {
  std::map<NodeId, double> weights;
  double limit = 0.0;
  int sums = 0;  // met while it was built
};

// Sums may share sums, so the number that is opened up is limited.
void add_terms(const Graph& graph, NodeId id, double weight, Inequality& inequality) {
  constexpr int kMostSumsOpened = 1000;
  const Node& node = graph[id];
  if (node.op == Op::constant || (node.op == Op::sum && ++inequality.sums <= kMostSumsOpened)) {
    inequality.limit -= weight * node.value;
    for (std::size_t i = 0; i < node.arguments.size(); ++i) {
      add_terms(graph, node.arguments[i], weight * node.weights[i], inequality);
    }
  } else if ((inequality.weights[id] += weight) == 0.0) {
    inequality.weights.erase(id);
  }
}

std::vector<Inequality> inequalities_of(const Graph& graph, std::span<const Condition> conditions) {
  std::vector<Inequality> inequalities;
  const auto add = [&](NodeId smaller, NodeId larger, bool strict) {
    Inequality& inequality = inequalities.emplace_back();
    add_terms(graph, smaller, 1.0, inequality);
    add_terms(graph, larger, -1.0, inequality);
    if (strict && graph[smaller].integer && graph[larger].integer) inequality.limit -= 1.0;
  };
  for (const Condition& condition : conditions) {
    const bool negated = graph[condition.node].op == Op::logical_not;
    const Node& node = graph[negated ? graph[condition.node].arguments[0] : condition.node];
    if (node.op == Op::less || node.op == Op::less_equal) {
      add(node.arguments[negated ? 1 : 0], node.arguments[negated ? 0 : 1],
          (node.op == Op::less) != negated);
    } else if (node.op == Op::equal && !negated) {
      add(node.arguments[0], node.arguments[1], false);
      add(node.arguments[1], node.arguments[0], false);
    }
  }
  return inequalities;
}

// The least that the left side can be: its finite part, and how many terms have no bound.
struct LeastTotal {
  double finite = 0.0;
  int unbounded = 0;
};

LeastTotal least_total(const Graph& graph, const Inequality& inequality) {
  LeastTotal total;
  for (const auto& [id, weight] : inequality.weights) {
    const double least = scaled(graph[id].range, weight).low;
    if (std::isfinite(least)) {
      total.finite += least;
    } else {
      ++total.unbounded;
    }
  }
  return total;
}

// Action variables of which at most `cap` can leave their defaults together.
struct Group {
  std::vector<int> variables;
  int cap = 0;
};

Group group_of(const Graph& graph, const Inequality& inequality, std::span<const double> defaults) {
  const LeastTotal total = least_total(graph, inequality);
  Group group;
  std::vector<double> costs;
  for (const auto& [id, weight] : inequality.weights) {
    const Node& node = graph[id];
    if (node.op != Op::action || !node.integer || total.unbounded > 0) continue;
    if (defaults[node.index] != (weight > 0.0 ? node.range.low : node.range.high)) continue;
    group.variables.push_back(node.index);
    costs.push_back(std::abs(weight));
  }
  std::ranges::sort(costs);
  double room = inequality.limit - total.finite;
  for (const double cost : costs) {
    room -= cost;
    if (!(room < -kBoundSlack * (1.0 + std::abs(inequality.limit)))) ++group.cap;
  }
  return group;
}

}  // namespace

void narrow_ranges(const Graph& graph, std::span<const Condition> conditions, Op op,
                   std::vector<Interval>& ranges) {
  for (const Inequality& inequality : inequalities_of(graph, conditions)) {
    const LeastTotal total = least_total(graph, inequality);
    for (const auto& [id, weight] : inequality.weights) {
      const Node& node = graph[id];
      const double own = scaled(node.range, weight).low;
      if (node.op != op || total.unbounded > (std::isfinite(own) ? 0 : 1)) continue;
      const double others = total.finite - (std::isfinite(own) ? own : 0.0);
      const double end = (inequality.limit - others) / weight;
      Interval& range = ranges[node.index];
      if (weight > 0.0) {
        range.high =
            std::fmin(range.high, (node.integer ? std::floor(end + kBoundSlack) : end) + 0.0);
      } else {
        range.low = std::fmax(range.low, (node.integer ? std::ceil(end - kBoundSlack) : end) + 0.0);
      }
    }
  }
}

int implied_action_cap(const Step& model, std::span<const double> defaults) {
  std::vector<Group> groups;
  for (const Inequality& inequality : inequalities_of(model.graph, model.preconditions)) {
    groups.push_back(group_of(model.graph, inequality, defaults));
  }
  std::ranges::stable_sort(groups, std::greater<>(), [](const Group& group) {
    return std::ssize(group.variables) - group.cap;
  });
  // Each group accounts for those of its variables that no better group has covered.
  int cap = static_cast<int>(defaults.size());
  std::vector<bool> covered(defaults.size());
  for (const Group& group : groups) {
    const auto fresh = std::ranges::count_if(group.variables, [&](int i) { return !covered[i]; });
    if (fresh <= group.cap) continue;
    cap -= static_cast<int>(fresh) - group.cap;
    for (const int variable : group.variables) covered[variable] = true;
  }
  return cap;
}

}  // namespace hdmr_adp::graph
