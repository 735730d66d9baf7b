#include "graph/step/thresholds.hpp"

#include <numbers>
#include <optional>

#include "graph/expression/distributions.hpp"

namespace hdmr_adp::graph {
namespace {

// P(draw < t), before it is clamped to [0, 1]. It is NaN at the one value of a draw with no spread.
std::optional<NodeId> chance_below(Graph& graph, const Node& draw, NodeId t) {
  const std::string_view name = distributions()[draw.index].name;
  const NodeId a = draw.arguments[1];
  const NodeId b = draw.arguments[2];
  const auto call = [&](std::string_view function, NodeId x, NodeId y = kFalse) {
    return graph.call(function, x, y);
  };
  const auto over = [&](NodeId x, NodeId y) { return graph.make(Op::divide, {x, y}); };
  const auto minus = [&](NodeId x, NodeId y) { return graph.sum({{x}, {y, -1.0}}); };
  const auto decay = [&](NodeId x) { return call("exp", minus(kFalse, x)); };
  const NodeId positive = graph.make(Op::maximum, {t, kFalse});
  if (name == "Uniform") return over(minus(t, a), minus(b, a));
  if (name == "scaled Normal") return call("normal tail", over(minus(a, t), b));
  // With no spread these are 0, which is above any negative threshold.
  const auto from_zero = [&](NodeId chance) {
    return graph.select(graph.less(t, kFalse), kFalse, chance);
  };
  if (name == "Exponential") return from_zero(minus(kTrue, decay(over(positive, a))));
  if (name == "Weibull") {
    const NodeId scale = graph.select(graph.less(kFalse, a), b, kFalse);
    const NodeId shape = graph.select(graph.less(kFalse, a), a, kTrue);
    return from_zero(minus(kTrue, decay(call("pow", over(positive, scale), shape))));
  }
  if (name == "Gumbel") return decay(decay(over(minus(t, a), b)));
  if (name == "Pareto") {
    return minus(kTrue, call("pow", over(b, graph.total({positive, b})), a));
  }
  if (name == "Cauchy") {
    return graph.sum({{call("atan", over(minus(t, a), b)), 1 / std::numbers::pi}}, 0.5);
  }
  if (name == "Laplace") {
    const NodeId tail = graph.sum({{decay(over(call("abs", minus(t, a)), b)), 0.5}});
    return graph.select(graph.less(t, a), tail, minus(kTrue, tail));
  }
  if (name == "Gompertz") {
    const NodeId growth = minus(call("exp", graph.multiply(b, positive)), kTrue);
    return minus(kTrue, decay(graph.multiply(a, growth)));
  }
  if (name == "Kumaraswamy") {
    return minus(kTrue, call("pow", minus(kTrue, call("pow", graph.clamp(t, {0.0, 1.0}), a)), b));
  }
  return std::nullopt;
}

class ThresholdFinder {
 public:
  explicit ThresholdFinder(Step& model) : graph_(model.graph) {
    std::vector<NodeId> roots = model.next_states;
    roots.push_back(model.reward);
    roots.insert(roots.end(), model.starts.begin(), model.starts.end());
    for (const NodeId root : roots) readers_[root].push_back(kFalse);
    for (const NodeId id : graph_.reachable(roots, kReadsDraw)) {
      for (const NodeId argument : graph_[id].arguments) readers_[argument].push_back(id);
      if (graph_[id].op == Op::variate && !graph_[id].integer) draws_.push_back(id);
    }
  }

  std::unordered_map<NodeId, NodeId> replacements() {
    for (const NodeId draw : draws_) {
      std::vector<Comparison> comparisons;
      if (collect(graph_[draw], draw, 1.0, kFalse, comparisons)) replace(graph_[draw], comparisons);
    }
    return replacements_;
  }

 private:
  struct Comparison {
    NodeId node;
    NodeId chance;  // that the draw is below the threshold
    bool holds_below;
  };

  // Node `id` is scale * draw + shift. False unless all that reads it ends in comparisons.
  bool collect(const Node& draw, NodeId id, double scale, NodeId shift,
               std::vector<Comparison>& comparisons) {
    constexpr int kMostReaders = 32;
    const auto is_random = [&](NodeId argument) { return graph_[argument].is_random(); };
    if (&graph_[id] == &draw) visited_ = 0;
    if (is_random(draw.arguments[1]) || is_random(draw.arguments[2])) return false;
    for (const NodeId reader : readers_[id]) {
      const Node& node = graph_[reader];
      if (++visited_ > kMostReaders || std::ranges::count_if(node.arguments, is_random) != 1)
        return false;
      const auto place = std::ranges::find(node.arguments, id) - node.arguments.begin();
      if (node.op == Op::sum) {
        std::vector<NodeId> rest = node.arguments;
        rest[place] = shift;
        if (!collect(draw, reader, scale * node.weights[place], graph_.rebuild(reader, rest),
                     comparisons)) {
          return false;
        }
        continue;
      }
      if (node.op != Op::less && node.op != Op::less_equal) return false;
      const NodeId threshold =
          graph_.sum({{node.arguments[1 - place], 1 / scale}, {shift, -1 / scale}});
      std::optional<NodeId> chance = chance_below(graph_, draw, threshold);
      if (!chance) return false;
      const bool holds_below = (place == 0) == (scale > 0.0);
      const bool tie_is_below = holds_below == (node.op == Op::less_equal);
      if (tie_is_below) chance = graph_.make(Op::minimum, {*chance, kTrue});
      comparisons.push_back({reader, graph_.clamp(*chance, {0.0, 1.0}), holds_below});
    }
    return true;
  }

  void replace(const Node& draw, const std::vector<Comparison>& comparisons) {
    const NodeId uniform = draw.arguments[0];
    const NodeId ceiling = comparisons.size() > 1 ? interval_end(uniform, comparisons) : kFalse;
    for (const Comparison& comparison : comparisons) {
      const NodeId below = comparisons.size() > 1
                               ? graph_.less_equal(ceiling, comparison.chance)
                               : graph_.make(Op::bernoulli, {uniform, comparison.chance});
      replacements_[comparison.node] = comparison.holds_below ? below : graph_.logical_not(below);
    }
  }

  // The chances cut [0, 1] into intervals. This is the upper end of the one that is drawn.
  NodeId interval_end(NodeId uniform, const std::vector<Comparison>& comparisons) {
    std::vector<NodeId> ends;
    for (const Comparison& comparison : comparisons) {
      NodeId rising = comparison.chance;
      for (NodeId& end : ends) {
        const NodeId lower = graph_.make(Op::minimum, {end, rising});
        rising = graph_.make(Op::maximum, {end, rising});
        end = lower;
      }
      ends.push_back(rising);
    }
    ends.push_back(kTrue);
    std::vector<NodeId> widths{uniform};
    for (std::size_t i = 0; i < ends.size(); ++i) {
      widths.push_back(
          graph_.clamp(graph_.sum({{ends[i]}, {i == 0 ? kFalse : ends[i - 1], -1.0}}), {0.0, 1.0}));
    }
    ends.insert(ends.begin(), graph_.make(Op::discrete, std::move(widths)));
    return graph_.make(Op::pick, std::move(ends));
  }

  Graph& graph_;
  std::unordered_map<NodeId, std::vector<NodeId>> readers_;  // a root is read by a constant
  std::vector<NodeId> draws_;
  int visited_ = 0;
  std::unordered_map<NodeId, NodeId> replacements_;
};

}  // namespace

void list_compared_draws(Step& model) {
  model.replace(kReadsDraw, ThresholdFinder(model).replacements());
}

}  // namespace hdmr_adp::graph
