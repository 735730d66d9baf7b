#include "solve/hdmr/fit/bellman_columns.hpp"

#include <cmath>

#include "expansion/fit/dense_products.hpp"
#include "expansion/sparse/factor_rows.hpp"

namespace hdmr_adp {
namespace {

constexpr int kBlocksInChunk = kMostChunkRows / kLanes;

// For each term t, where `rows` are its factors: visit(t, its product).
template <class Visit>
[[gnu::always_inline]] inline void for_each_product(const TermTree& tree, const FloatPack* rows,
                                                    const Visit& visit) {
  std::array<LaneRow, kMaxTermOrder + 1> path;
  path[0].fill(1.0F);
  for (const TermTree::Node& node : std::span(tree.nodes()).subspan(1)) {
    LaneRow& product = path[node.depth];
    for (int p = 0; p < kPacks; ++p)
      packs(product)[p] = packs(path[node.depth - 1])[p] * rows[node.factor * kPacks + p];
    if (node.term >= 0) visit(node.term, product);
  }
}

// here = phi;  column = scale * phi
HDMR_ADP_VECTORISED
void start_columns(const TermTree& tree, const FloatPack* rows, const LaneRow& scale, LaneRow* here,
                   LaneRow* columns) {
  for_each_product(tree, rows, [&](int term, const LaneRow& product) {
    here[term] = product;
    for (int p = 0; p < kPacks; ++p)
      packs(columns[term * kBlocksInChunk])[p] = packs(scale)[p] * packs(product)[p];
  });
}

// column += scale * (phi - phi'). The difference comes first, since it is often exactly 0.
HDMR_ADP_VECTORISED
void add_differences(const TermTree& tree, const FloatPack* rows, const LaneRow& scale,
                     const LaneRow* here, LaneRow* columns) {
  for_each_product(tree, rows, [&](int term, const LaneRow& product) {
    for (int p = 0; p < kPacks; ++p) {
      packs(columns[term * kBlocksInChunk])[p] +=
          packs(scale)[p] * (packs(here[term])[p] - packs(product)[p]);
    }
  });
}

}  // namespace

LaneRow BellmanColumns::survival(std::span<const LaneVariable> next) const {
  LaneRow chances;
  chances.fill(1.0F);
  if (gate_) std::copy_n(factor_rows({&*gate_, 1}, {}, next).means, kPacks, packs(chances));
  return chances;
}

void BellmanColumns::fill(const TermTree& tree, const Design::Chunk& chunk,
                          LaneRow* columns) const {
  const ModelInfo& info = plan_.info;
  const ForecastStore& forecasts = sample_.chunks[chunk.index].forecasts;
  const auto discount = static_cast<float>(info.discount);
  // The share of a term that a step uses up even if the state stays as it is.
  std::array<LaneRow, kBlocksInChunk> decays;
  for (LaneRow& decay : decays) decay.fill(static_cast<float>(1 / reach_ + 1 - info.discount));
  const auto add_endings = [&](std::size_t block, const LaneRow& weights, auto next) {
    const LaneRow chances = survival(next);
    for (int lane = 0; lane < kLanes; ++lane)
      decays[block][lane] += discount * weights[lane] * (1 - chances[lane]);
  };
  if (gate_) forecasts.for_each_scenario(info, add_endings);

  std::vector<LaneRow> here(tree.terms().size());
  std::vector<LaneVariable> state(info.states.size());
  std::size_t started = kBlocksInChunk;
  forecasts.for_each_scenario(info, [&](std::size_t block, const LaneRow& weights, auto next) {
    const float* roots = &chunk.roots[block * kLanes];
    LaneRow scale;
    if (std::exchange(started, block) != block) {
      for (std::size_t v = 0; v < state.size(); ++v)
        state[v].values = chunk.values_of(v) + block * kLanes;
      for (int lane = 0; lane < kLanes; ++lane) {
        scale[lane] = decays[block][lane] * roots[lane];
        columns[block][lane] = gate_ ? scale[lane] : roots[lane];
      }
      start_columns(tree, factor_rows(tree.factors(), {}, state).means, scale, here.data(),
                    columns + block);
    }
    scale = survival(next);
    for (int lane = 0; lane < kLanes; ++lane) scale[lane] *= discount * roots[lane] * weights[lane];
    add_differences(tree, factor_rows(tree.factors(), {}, next).means, scale, here.data(),
                    columns + block);
  });
}

Products BellmanColumns::multiply(const TermTree& tree,
                                  std::optional<std::span<const float>> targets,
                                  const DealtRows& /*known*/) const {
  constexpr double kRounding = 1e-5;  // of the products, relative to a column's whole square
  const auto count = static_cast<int>(tree.terms().size());
  // The last column holds the targets.
  Matrix products =
      dense_products(design_, count + 1, [&](const Design::Chunk& chunk, float* values) {
        fill(tree, chunk, reinterpret_cast<LaneRow*>(values));
        for (int row = 0; row < chunk.rows; ++row) {
          values[count * kMostChunkRows + row] =
              targets ? chunk.roots[row] * (*targets)[chunk.first_place + row] : 0.0F;
        }
      });
  const Vector rounding = kRounding * products.diagonal();
  const Vector sums = products.col(0);
  for (int i = 1; i <= count && !gate_; ++i)
    products.row(i).head(i + 1) -= sums[i] / sums[0] * sums.head(i + 1);
  // Each column gets a length of 1.
  const Vector scales = (products.diagonal() + rounding).head(count).unaryExpr([](double squares) {
    return squares > 0.0 ? 1 / std::sqrt(squares) : 1.0;
  });
  Matrix gram = scales.asDiagonal() * products.topLeftCorner(count, count) * scales.asDiagonal();
  gram.diagonal().setConstant(1 + plan_.tuning.step_ridge);
  std::vector<double> by_node(tree.nodes().size());
  for (int t = 0; t < count; ++t) by_node[tree.node_of(t)] = scales[t];
  return {dealt_symmetric(gram, count, design_.comm()),
          scales.cwiseProduct(products.row(count).head(count).transpose()), std::move(by_node)};
}

}  // namespace hdmr_adp
