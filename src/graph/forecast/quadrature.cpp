#include "graph/forecast/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "core/quantiles.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/step/standard_form.hpp"
#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::graph {
namespace {

// Stretches points that are symmetric about 0 until their variance is 1.
void standardise(std::span<double> points, std::span<const double> weights) {
  double variance = 0.0;
  for (std::size_t i = 0; i < points.size(); ++i) variance += weights[i] * points[i] * points[i];
  for (double& point : points) point /= std::sqrt(variance);
}

// Of two permutations of 0 .. count - 1, as points on a torus: how much they crowd together.
double crowding(std::span<const int> a, std::span<const int> b) {
  const int count = static_cast<int>(a.size());
  double total = 0.0;
  double covariance = 0.0;
  for (int i = 0; i < count; ++i) {
    covariance += (a[i] - (count - 1) / 2.0) * (b[i] - (count - 1) / 2.0);
    for (int j = 0; j < i; ++j)
      total += 1.0 / (std::pow(a[i] - a[j], 2) + std::pow(b[i] - b[j], 2));
  }
  const double correlation = covariance * 12 / (count * (count * count - 1.0));
  return total / count + 10 * correlation * correlation;
}

// Each coordinate is the multiple of the point's number, or else the shuffle, that best fills the
// gaps left by those just before it. Point count - 1 - i mirrors point i.
std::vector<std::vector<int>> lattice_ranks(std::size_t dimensions, int count) {
  constexpr std::size_t kComparedDimensions = 8;
  constexpr int kShuffles = 8;
  Random random(count);
  std::vector<std::vector<int>> ranks;
  while (ranks.size() < dimensions) {
    std::vector<int> best;
    double least = HUGE_VAL;
    const auto consider = [&](const std::vector<int>& candidate) {
      double total = 0.0;
      for (const auto& earlier : std::span(ranks).last(std::min(ranks.size(), kComparedDimensions)))
        total += crowding(earlier, candidate);
      if (total < least && std::ranges::find(ranks, candidate) == ranks.end())
        std::tie(least, best) = std::pair(total, candidate);
    };
    std::vector<int> candidate(count);
    for (int multiple = 1; multiple < count && ranks.size() < kComparedDimensions; multiple += 2) {
      for (int i = 0; i < count; ++i) candidate[i] = (multiple * i + multiple / 2) % count;
      consider(candidate);
    }
    for (int shuffle = 0; shuffle < kShuffles; ++shuffle) {
      std::iota(candidate.begin(), candidate.end(), 0);
      for (int i = count / 2; i > 0; --i) {
        std::swap(candidate[i - 1], candidate[random.below(i)]);
        if (random.below(2) == 0) candidate[i - 1] = count - 1 - candidate[i - 1];
        candidate[count - i] = count - 1 - candidate[i - 1];
      }
      consider(candidate);
    }
    ranks.push_back(std::move(best));
  }
  return ranks;
}

}  // namespace

Cases quadrature_of(Graph& graph, const Node& variate, int points) {
  const bool uniform = distributions()[variate.index].name == "Uniform";
  // More points lie closer, and reach further.
  const double spacing = 2 * (1.575 + 0.45 * std::log2(points)) / (points - 1);
  std::vector<double> scores(points);
  std::vector<double> weights(points);
  for (int i = 0; i < points; ++i) {
    scores[i] = spacing * (i - (points - 1) / 2.0);
    weights[i] = uniform ? 1.0 : std::exp(-scores[i] * scores[i] / 2);
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  standardise(scores, weights);
  Cases cases;
  for (int i = 0; i < points; ++i) {
    const double share = uniform ? 0.5 + scores[i] / std::sqrt(12.0)
                                 : std::erfc(-scores[i] / std::numbers::sqrt2) / 2;
    std::vector<NodeId> arguments = variate.arguments;
    arguments[0] = graph.constant(share);
    cases.push_back({is_standard_normal(variate)
                         ? graph.constant(scores[i])
                         : graph.make(Op::variate, std::move(arguments), variate.index),
                     graph.constant(weights[i])});
  }
  return cases;
}

std::vector<std::vector<NodeId>> lattice_of(Graph& graph, const std::vector<NodeId>& distributions,
                                            int count) {
  std::vector<double> scores(count);
  for (int rank = 0; rank < count; ++rank) scores[rank] = normal_quantile((rank + 0.5) / count);
  standardise(scores, std::vector(count, 1.0 / count));
  // One thread's models all share these.
  thread_local std::map<int, std::vector<std::vector<int>>> known;
  std::vector<std::vector<int>>& ranks = known[count];
  if (ranks.size() < distributions.size()) ranks = lattice_ranks(distributions.size(), count);

  std::vector<std::vector<NodeId>> points;
  for (int point = 0; point < count; ++point) {
    std::unordered_map<NodeId, NodeId> replacements;
    for (std::size_t d = 0; d < distributions.size(); ++d) {
      const Node& node = graph[distributions[d]];
      const int rank = ranks[d][point];
      if (is_standard_normal(node)) {
        replacements[distributions[d]] = graph.constant(scores[rank]);
      } else {
        replacements[node.arguments[0]] = graph.constant((rank + 0.5) / count);
      }
    }
    points.push_back(graph.with_nodes(distributions, kReadsDraw, std::move(replacements)));
  }
  return points;
}

Cases lattice_cases(Graph& graph, NodeId root, int count) {
  std::vector<NodeId> draws = graph.reachable({&root, 1}, kReadsDraw);
  std::erase_if(draws, [&](NodeId id) { return !graph[id].is_distribution(); });
  std::map<NodeId, int> counts;
  for (const std::vector<NodeId>& point : lattice_of(graph, draws, count)) {
    std::unordered_map<NodeId, NodeId> replacements;
    for (std::size_t d = 0; d < draws.size(); ++d) replacements[draws[d]] = point[d];
    ++counts[graph.with_nodes({root}, kReadsDraw, std::move(replacements))[0]];
  }
  Cases cases;
  for (const auto& [value, times] : counts)
    cases.push_back({value, graph.constant(static_cast<double>(times) / count)});
  return cases;
}

}  // namespace hdmr_adp::graph
