#include "expansion/fit/shared_sums.hpp"

#include <numeric>

#include "core/profile.hpp"
#include "parallel/exact_sums.hpp"

namespace hdmr_adp {
namespace {

using RowProducts = std::array<double, kLanes>;

// Adds each node's column, which is its parent's times its factor, to its lanes in `sums`.
HDMR_ADP_VECTORISED
void add_columns(const TermTree& tree, const RowProducts& root, const LaneRow* factors, int rows,
                 double* __restrict sums) {
  std::array<RowProducts, kMaxTermOrder + 1> path;
  path[0] = root;
  for (const TermTree::Node& node : std::span(tree.nodes()).subspan(1)) {
    const double* __restrict parent = path[node.depth - 1].data();
    double* __restrict column = path[node.depth].data();
    sums += kPackWidth;
    for (int first = 0; first < rows; first += kPackWidth) {
      for (int i = 0; i < kPackWidth; ++i) {
        column[first + i] = parent[first + i] * factors[node.factor][first + i];
        sums[i] += column[first + i];
      }
    }
  }
}

}  // namespace

TargetSums sum_marginals(const TermTree& tree, Space space, const Deal& rows,
                         const Design::PointSource& source, std::span<const double> targets) {
  const PhaseScope scope(Phase::sums);
  const std::size_t terms = tree.terms().size();
  ExactSums sums(terms + 2);
  const auto add = [&](std::size_t index, double sum) {
    constexpr double kLargest = 0x1p160;
    sums.add(index, std::fmin(std::fmax(sum, -kLargest), kLargest));
  };
  std::vector<Coordinate> point(space.size());
  std::vector<Value> values(space.size() * kLanes);
  std::vector<LaneRow> factors(tree.factors().size() + 1);
  std::vector<double> by_node;
  for (const Chunk& block : rows.own_blocks()) {
    by_node.assign(tree.nodes().size() * kPackWidth, 0.0);
    double weights = 0.0;
    double squares = 0.0;
    for (std::size_t done = 0; done < block.size; done += kLanes) {
      const auto count = static_cast<int>(std::min<std::size_t>(kLanes, block.size - done));
      RowProducts weighted{};
      for (int i = 0; i < count; ++i) {
        const double root = source(block.first + done + i, point).root_of_weight;
        const double target = targets[rows.place(block.first) + done + i];
        weighted[i] = root * root * target;
        weights += root * root;
        squares += weighted[i] * target;
        by_node[0] += weighted[i];
        for (std::size_t v = 0; v < point.size(); ++v)
          values[v * kLanes + i] = held_value(space[v], point[v]);
      }
      for (std::size_t f = 0; f < tree.factors().size(); ++f) {
        const Factor& factor = tree.factors()[f];
        factor_values(factor, &values[factor.variable * kLanes], count, factors[f].data());
      }
      add_columns(tree, weighted, factors.data(), count, by_node.data());
    }
    for (std::size_t t = 0; t < terms; ++t) {
      const double* lanes = &by_node[tree.node_of(t) * kPackWidth];
      add(t, std::accumulate(lanes, lanes + kPackWidth, 0.0));
    }
    add(terms, weights);
    add(terms + 1, squares);
  }
  sums.reduce(rows.comm());
  TargetSums all{Vector(terms), sums.value(terms), sums.value(terms + 1)};
  for (int t = 0; t < all.products.size(); ++t) all.products[t] = sums.value(t);
  return all;
}

}  // namespace hdmr_adp
