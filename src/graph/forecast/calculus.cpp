#include "graph/forecast/calculus.hpp"

#include <map>
#include <unordered_set>

#include "graph/expression/distributions.hpp"
#include "graph/forecast/quadrature.hpp"

namespace hdmr_adp::graph {
namespace {

struct TooMuchEffort {};

bool is_branch(const Node& node) { return node.op == Op::select || node.op == Op::pick; }

}  // namespace

// Keeps the recursion within the stack.
class Calculus::Depth {
 public:
  explicit Depth(Calculus& calculus) : depth_(calculus.depth_) {
    constexpr int kDeepest = 600;
    if (depth_ == kDeepest) throw TooMuchEffort();
    calculus.spend(1);
    ++depth_;
  }
  ~Depth() { --depth_; }
  Depth(const Depth&) = delete;
  Depth& operator=(const Depth&) = delete;

 private:
  int& depth_;
};

void append_nodes(std::span<const Cases> distributions, std::vector<NodeId>& nodes) {
  for (const Cases& cases : distributions) {
    for (const Case& outcome : cases)
      nodes.insert(nodes.end(), {outcome.value, outcome.probability});
  }
}

std::uint8_t inputs_of(const Graph& graph, const Cases& cases) {
  std::uint8_t inputs = 0;
  for (const Case& outcome : cases)
    inputs |= graph[outcome.value].inputs | graph[outcome.probability].inputs;
  return inputs;
}

bool is_listable(const Node& distribution) {
  constexpr double kLongestSupport = 2048;
  return distribution.op != Op::variate ||
         (distribution.integer &&
          distribution.range.high - distribution.range.low < kLongestSupport);
}

template <class Work>
auto Calculus::attempt(std::int64_t effort, const Work& work) -> std::optional<decltype(work())> {
  // Easy questions are still answered after the hard ones have used up the total.
  constexpr std::int64_t kAlwaysGranted = 200;
  const std::int64_t granted = std::min(effort, std::max(total_effort_left_, kAlwaysGranted));
  effort_left_ = granted;
  try {
    return work();
  } catch (const TooMuchEffort&) {
    ran_out_ = ran_out_ || (effort_left_ < 0 && granted < effort);
    return std::nullopt;
  }
}

std::optional<Cases> Calculus::try_cases(NodeId id, std::int64_t effort) {
  return attempt(effort, [&] { return cases(id); });
}

std::optional<NodeId> Calculus::try_expectation(NodeId id, std::int64_t effort) {
  return attempt(effort, [&] { return expectation(id); });
}

void Calculus::spend(std::size_t effort) {
  effort_left_ -= static_cast<std::int64_t>(effort);
  if (effort_left_ < 0) throw TooMuchEffort();
  total_effort_left_ -= static_cast<std::int64_t>(effort);
}

const Cases& Calculus::cases(NodeId id) {
  if (const auto found = cases_.find(id); found != cases_.end()) return found->second;
  const Depth depth(*this);
  Cases found = find_cases(id);
  // Probabilities that are all 0 belong to a branch that is never taken.
  if (found.empty()) found = {{kFalse, kTrue}};
  return cases_.emplace(id, std::move(found)).first->second;
}

Cases Calculus::find_cases(NodeId id) {
  const Node& node = graph_[id];
  if (!node.is_random()) return {{id, kTrue}};
  if (node.boolean) {
    const NodeId chance = expectation(id);
    return merged({{kFalse, graph_.complement(chance)}, {kTrue, chance}});
  }
  if (node.is_distribution() && draws_in(id).size() == 1) return listed(node);
  if (node.op == Op::sum && !shared_draw(node)) return convolved(node);
  Cases mixture;
  for (const Case& part : expansion(id)) {
    const Cases& inner = cases(part.value);
    spend(inner.size());
    for (const Case& outcome : inner) {
      mixture.push_back({outcome.value, weighed(part.probability, outcome.probability)});
    }
  }
  return merged(mixture, &node);
}

Cases Calculus::listed(const Node& distribution) {
  if (!can_list(distribution)) throw TooMuchEffort();
  if (!is_listable(distribution)) return merged(quadrature_of(graph_, distribution, points_));
  const std::vector<NodeId>& x = distribution.arguments;
  const int count = static_cast<int>(distribution.range.high - distribution.range.low) + 1;
  spend(count);
  Cases outcomes;
  for (int i = 0; i < count; ++i) {
    const double value = distribution.range.low + i;
    const NodeId node = graph_.constant(value);
    outcomes.push_back({node, distribution.op == Op::discrete ? x[1 + static_cast<int>(value)]
                              : distribution.op == Op::row_draw
                                  ? graph_.lookup(distribution.table, x[1], node)
                                  : graph_.make(Op::mass, {node, x[1], x[2]}, distribution.index)});
  }
  return merged(outcomes);
}

// The terms that are not random come last, so that equal partial sums merge as constants.
Cases Calculus::convolved(const Node& sum) {
  Cases totals{{kFalse, kTrue}};
  std::vector<Addend> certain;
  for (std::size_t i = 0; i < sum.arguments.size(); ++i) {
    if (!graph_[sum.arguments[i]].is_random()) {
      certain.push_back({sum.arguments[i], sum.weights[i]});
      continue;
    }
    const Cases& terms = cases(sum.arguments[i]);
    spend(totals.size() * terms.size());
    Cases longer;
    for (const Case& total : totals) {
      for (const Case& term : terms) {
        longer.push_back({graph_.sum({{total.value}, {term.value, sum.weights[i]}}),
                          weighed(total.probability, term.probability)});
      }
    }
    totals = merged(longer);
  }
  const NodeId rest = graph_.sum(certain, sum.value);
  for (Case& total : totals) total.value = graph_.total({rest, total.value});
  return merged(totals, &sum);
}

// Joins cases with the same value. Where `like` has far fewer possible values than there are
// cases, lists those values instead.
Cases Calculus::merged(const Cases& cases, const Node* like) {
  std::map<NodeId, std::vector<NodeId>> by_value;
  for (const Case& outcome : cases) {
    if (outcome.probability != kFalse) by_value[outcome.value].push_back(outcome.probability);
  }
  Cases result;
  for (const auto& [value, parts] : by_value) result.push_back({value, graph_.total(parts)});
  if (like == nullptr || !like->integer) return result;
  const double count = like->range.high - like->range.low + 1;
  if (!(count * count < static_cast<double>(result.size()))) return result;
  Cases by_constant;
  for (int i = 0; i < count; ++i) {
    spend(result.size());
    const NodeId value = graph_.constant(like->range.low + i);
    for (const Case& outcome : result) {
      by_constant.push_back(
          {value, weighed(graph_.equal(outcome.value, value), outcome.probability)});
    }
  }
  return merged(by_constant);
}

NodeId Calculus::expectation(NodeId id) {
  if (!graph_[id].is_random()) return id;
  if (const auto found = expectations_.find(id); found != expectations_.end()) return found->second;
  const Depth depth(*this);
  const NodeId found = find_expectation(id);
  return expectations_[id] = found;
}

NodeId Calculus::find_expectation(NodeId id) {
  const Node& node = graph_[id];
  const std::vector<NodeId>& x = node.arguments;
  std::optional<NodeId> direct;
  if (node.op == Op::bernoulli) {
    direct = expectation(x[1]);
  } else if (node.op == Op::logical_not) {
    direct = graph_.complement(expectation(x[0]));
  } else if (node.op == Op::all || node.op == Op::any) {
    direct = junction_chance(node);
  } else if (node.op == Op::variate) {
    direct = known_mean(node);
  } else if (node.op == Op::sum || (node.op == Op::multiply && !shared_draw(node)) ||
             (node.op == Op::divide && !graph_[x[1]].is_random()) ||
             (is_branch(node) && !graph_[x[0]].is_random())) {
    // Linear in each of its random arguments.
    std::vector<NodeId> means = x;
    for (NodeId& mean : means) mean = expectation(mean);
    direct = graph_.rebuild(id, std::move(means));
  }
  if (direct) return *direct;
  const bool is_elementary = node.is_distribution() && draws_in(id).size() == 1;
  std::vector<NodeId> terms;
  for (const Case& part : is_elementary ? cases(id) : expansion(id)) {
    terms.push_back(weighed(part.probability, expectation(part.value)));
  }
  return graph_.total(terms);
}

std::optional<NodeId> Calculus::junction_chance(const Node& junction) {
  const bool is_all = junction.op == Op::all;
  std::vector<NodeId> certain;
  std::vector<NodeId> random;
  for (const NodeId part : junction.arguments) {
    (graph_[part].is_random() ? random : certain).push_back(part);
  }
  if (!certain.empty()) {
    const NodeId gate = graph_.make(junction.op, std::move(certain));
    const NodeId rest = expectation(graph_.make(junction.op, std::move(random)));
    return is_all ? graph_.select(gate, rest, kFalse) : graph_.select(gate, kTrue, rest);
  }
  if (shared_draw(junction)) return std::nullopt;
  // P(any) = 1 - P(none)
  NodeId product = kTrue;
  for (const NodeId part : random) {
    const NodeId chance = expectation(part);
    product = graph_.multiply(product, is_all ? chance : graph_.complement(chance));
  }
  return is_all ? product : graph_.complement(product);
}

std::optional<NodeId> Calculus::known_mean(const Node& variate) {
  const std::string_view name = distributions()[variate.index].name;
  const NodeId a = variate.arguments[1];
  const NodeId b = variate.arguments[2];
  if (name == "scaled Normal" || name == "Laplace" || name == "Poisson" || name == "Exponential" ||
      name == "ChiSquare") {
    return expectation(a);
  }
  if (name == "Uniform") return expectation(graph_.sum({{a, 0.5}, {b, 0.5}}));
  if (name == "Binomial" || name == "Gamma") return expectation(graph_.multiply(a, b));
  if (name == "Beta") return expectation(graph_.make(Op::divide, {a, graph_.total({a, b})}));
  return std::nullopt;
}

// probability * value, where a value of probability 0 may be infinite or NaN.
NodeId Calculus::weighed(NodeId probability, NodeId value) {
  const NodeId product = graph_.multiply(probability, value);
  if (graph_[value].range.is_finite() || graph_[probability].boolean) return product;
  return graph_.select(graph_.less(kFalse, probability), product, kFalse);
}

// The branches of a select or a pick, each with the probability that it is taken.
Cases Calculus::branches(const Node& node) {
  const std::vector<NodeId>& x = node.arguments;
  if (node.op == Op::select) {
    const NodeId chance = expectation(x[0]);
    return {{x[1], chance}, {x[2], graph_.complement(chance)}};
  }
  Cases taken;
  for (const Case& index : cases(x[0])) {
    const Interval range = graph_[index.value].range;
    for (std::size_t option = 0; option + 1 < x.size(); ++option) {
      const auto position = static_cast<double>(option);
      if (position < range.low || position > range.high) continue;
      spend(1);
      const NodeId matches = graph_.equal(index.value, graph_.constant(position));
      taken.push_back({x[1 + option], weighed(matches, index.probability)});
    }
  }
  return merged(taken);
}

// A node as a mixture of simpler ones, which may still be random.
Cases Calculus::expansion(NodeId id) {
  const Node& node = graph_[id];
  std::optional<NodeId> pivot = shared_draw(node);
  if (!pivot && is_branch(node)) return branches(node);
  for (const NodeId argument : node.arguments) {
    if (!pivot && graph_[argument].is_random() && graph_[argument].op != Op::draw) pivot = argument;
  }
  if (!pivot) throw TooMuchEffort();
  Cases parts;
  for (const Case& outcome : cases(*pivot)) {
    std::unordered_map<NodeId, NodeId> done{{*pivot, outcome.value}};
    parts.push_back({substituted(id, *pivot, done), outcome.probability});
  }
  return merged(parts);
}

// The distribution nodes that a node reads, in increasing order.
const std::vector<NodeId>& Calculus::draws_in(NodeId id) {
  if (const auto found = draws_.find(id); found != draws_.end()) return found->second;
  const Depth depth(*this);
  const Node& node = graph_[id];
  std::vector<NodeId> draws;
  for (const NodeId argument : node.arguments) {
    if (!graph_[argument].is_random()) continue;
    const std::vector<NodeId>& inner = draws_in(argument);
    spend(inner.size() / 16);
    draws.insert(draws.end(), inner.begin(), inner.end());
  }
  if (node.is_distribution()) draws.push_back(id);
  std::ranges::sort(draws);
  draws.erase(std::unique(draws.begin(), draws.end()), draws.end());
  return draws_.emplace(id, std::move(draws)).first->second;
}

// The first distribution that two arguments read. Being the first, it has no random parameters.
// Branches exclude each other, so they may share a draw with each other but not with the condition.
std::optional<NodeId> Calculus::shared_draw(const Node& node) {
  std::unordered_set<NodeId> seen;
  std::optional<NodeId> first;
  for (std::size_t i = 0; i < node.arguments.size(); ++i) {
    if (!graph_[node.arguments[i]].is_random()) continue;
    for (const NodeId draw : draws_in(node.arguments[i])) {
      if (seen.contains(draw)) first = std::min(draw, first.value_or(draw));
      if (i == 0 || !is_branch(node)) seen.insert(draw);
    }
  }
  return first;
}

// `done` starts with the target's replacement.
NodeId Calculus::substituted(NodeId id, NodeId target, std::unordered_map<NodeId, NodeId>& done) {
  if (id < target || !graph_[id].is_random()) return id;
  if (const auto found = done.find(id); found != done.end()) return found->second;
  if (!std::ranges::binary_search(draws_in(id), draws_in(target).back())) return id;
  const Depth depth(*this);
  std::vector<NodeId> arguments = graph_[id].arguments;
  spend(arguments.size() / 4);
  for (NodeId& argument : arguments) argument = substituted(argument, target, done);
  return done[id] = graph_.rebuild(id, std::move(arguments));
}

}  // namespace hdmr_adp::graph
