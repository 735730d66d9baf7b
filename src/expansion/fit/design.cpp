#include "expansion/fit/design.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

constexpr int kRowsOfLanes = kChunkRows / kLanes;
using ChunkColumn = std::array<LaneRow, kRowsOfLanes>;

// Each node's column is its parent's times its factor. Writes each column's sum or its largest
// size.
HDMR_ADP_VECTORISED
void fold_columns(const TermTree& tree, const ChunkColumn& root, const float* factors, bool maximum,
                  float* folded) {
  std::array<ChunkColumn, kMaxTermOrder + 1> path;
  ChunkColumn ones;
  for (LaneRow& row : ones) row.fill(1.0F);
  const auto& nodes = tree.nodes();
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    const FloatPack* parent = packs(n == 0 ? root[0] : path[nodes[n].depth - 1][0]);
    const auto* factor = reinterpret_cast<const FloatPack*>(
        n == 0 ? ones[0].data() : factors + nodes[n].factor * kChunkRows);
    FloatPack* column = packs(path[nodes[n].depth][0]);
    constexpr int kWays = 4;  // independent chains hide the latency of addition
    FloatPack partial[kWays] = {};
    const auto fold = [&](const auto& combine) {
      for (int i = 0; i < kChunkRows / kPackWidth; i += kWays) {
        for (int w = 0; w < kWays; ++w) {
          const FloatPack product = parent[i + w] * factor[i + w];
          column[i + w] = product;
          partial[w] = combine(partial[w], product);
        }
      }
      const FloatPack all =
          combine(combine(partial[0], partial[1]), combine(partial[2], partial[3]));
      folded[n] = 0.0F;
      for (int i = 0; i < kPackWidth; ++i) folded[n] = combine(folded[n], all[i]);
    };
    if (maximum) {
      fold([](auto a, auto b) {
        const auto size = b < 0 ? -b : b;
        return a > size ? a : size;
      });
    } else {
      fold([](auto a, auto b) { return a + b; });
    }
  }
}

Matrix from_fixed_point(const Communicator& comm, FixedPointMatrix& sums, double unit) {
  comm.sum(entries_of(sums));
  return sums.cast<double>() * unit;
}

}  // namespace

Design::Design(std::vector<Variable> space, std::size_t rows, const PointSource& source,
               Communicator communicator, const FitTuning& tuning, Heartbeat heartbeat)
    : space_(std::move(space)),
      rows_(rows),
      comm_(std::move(communicator)),
      tuning_(tuning),
      heartbeat_(std::move(heartbeat)) {
  const PhaseScope scope(Phase::sums);
  double largest_root = 0.0;
  comm_.together([&] {
    std::vector<Value> point(space_.size());
    for (std::size_t index = comm_.rank(); index < chunk_count(); index += comm_.size()) {
      Chunk& chunk = chunks_.emplace_back();
      chunk.index = index;
      chunk.first_row = index * kChunkRows;
      chunk.rows = static_cast<int>(std::min<std::size_t>(kChunkRows, rows_ - chunk.first_row));
      chunk.values.resize(space_.size() * kChunkRows);
      chunk.roots.resize(kChunkRows);
      chunk.held_out.resize(kChunkRows);
      for (int row = 0; row < chunk.rows; ++row) {
        const PointWeights weights = source(chunk.first_row + row, point);
        chunk.roots[row] = weights.root_of_weight;
        chunk.held_out[row] = weights.held_out;
        largest_root = std::max<double>(largest_root, weights.root_of_weight);
        for (std::size_t v = 0; v < point.size(); ++v) {
          chunk.values[v * kChunkRows + row] = point[v];
        }
      }
    }
  });
  target_scale_ = scale_for_peak(std::max(1.0, comm_.max(largest_root)));
  if (has_numeric(space_)) find_numeric_cells();
}

void Design::find_numeric_cells() {
  constexpr std::size_t kRowsMeasured = 4096;
  const std::size_t stride = rows_ / kRowsMeasured | 1;
  const std::size_t measured = (rows_ + stride - 1) / stride;
  std::vector<Value> columns(space_.size() * measured, 0);
  for (const Chunk& chunk : chunks_) {
    for (int row = 0; row < chunk.rows; ++row) {
      if ((chunk.first_row + row) % stride != 0) continue;
      for (std::size_t v = 0; v < space_.size(); ++v) {
        columns[v * measured + (chunk.first_row + row) / stride] =
            chunk.values[v * kChunkRows + row];
      }
    }
  }
  comm_.merge(std::span(columns));

  numeric_cells_.resize(space_.size());
  for (Chunk& chunk : chunks_) chunk.numeric_cells = chunk.values;
  for (std::size_t v = 0; v < space_.size(); ++v) {
    if (!space_[v].is_numeric()) continue;
    std::vector<float> numbers(measured);
    std::ranges::transform(std::span(columns).subspan(v * measured, measured), numbers.begin(),
                           float_in);
    const NumericCells& cells = numeric_cells_[v] = {std::move(numbers), tuning_.most_ordered_bins};
    space_[v].size = cells.size();
    for (Chunk& chunk : chunks_) {
      const std::span column = std::span(chunk.values).subspan(v * kChunkRows, kChunkRows);
      // The rows that fill up a chunk weigh nothing, but their terms must not overflow.
      std::fill(column.begin() + chunk.rows, column.end(), column[0]);
      std::ranges::transform(column, &chunk.numeric_cells[v * kChunkRows],
                             [&](Value value) { return cells.cell_of(float_in(value)); });
    }
  }
}

void Design::for_each_chunk(const std::function<void(const Chunk&)>& visit,
                            std::size_t stride) const {
  constexpr std::size_t kChunksPerHeartbeat = 32;
  const PhaseScope scope(Phase::sums);
  const std::size_t most_on_a_rank = (chunk_count() + comm_.size() - 1) / comm_.size();
  for (std::size_t i = 0; i < most_on_a_rank; ++i) {
    if (i < chunks_.size() && chunks_[i].index % stride == 0) visit(chunks_[i]);
    if (heartbeat_ && (i + 1) % kChunksPerHeartbeat == 0) heartbeat_();
  }
}

const float* Design::factor_table(const TermTree& tree, const Chunk& chunk) const {
  const auto& factors = tree.factors();
  factor_table_.resize(std::max(factor_table_.size(), (factors.size() + 1) * kRowsOfLanes));
  float* table = reinterpret_cast<float*>(factor_table_.data());
  for (std::size_t f = 0; f < factors.size(); ++f) {
    factor_values(factors[f], &chunk.values[factors[f].variable * kChunkRows], kChunkRows,
                  table + f * kChunkRows);
  }
  return table;
}

void Design::expand(const TermTree& tree, const Chunk& chunk, SparseChunk& columns) const {
  expand_tree(tree, chunk.roots.data(), factor_table(tree, chunk), columns);
}

std::vector<std::int64_t> Design::cell_counts() const {
  const std::vector<int> offsets = cell_offsets(space_);
  std::vector<std::int64_t> counts(offsets.back(), 0);
  for_each_chunk([&](const Chunk& chunk) {
    for (std::size_t v = 0; v < space_.size(); ++v) {
      for (int row = 0; row < chunk.rows; ++row) {
        counts[offsets[v] + chunk.cells_of(v)[row]] += chunk.roots[row] > 0.0F ? 1 : 0;
      }
    }
  });
  comm_.sum(counts);
  return counts;
}

std::vector<double> Design::column_scales(const TermTree& tree) const {
  std::vector<double> peaks(tree.nodes().size(), 0.0);
  std::vector<float> chunk_peaks(peaks.size());
  for_each_chunk([&](const Chunk& chunk) {
    ChunkColumn root;
    for (int row = 0; row < kChunkRows; ++row) root[row / kLanes][row % kLanes] = chunk.roots[row];
    fold_columns(tree, root, factor_table(tree, chunk), true, chunk_peaks.data());
    for (std::size_t n = 0; n < peaks.size(); ++n) {
      peaks[n] = std::max<double>(peaks[n], chunk_peaks[n]);
    }
  });
  comm_.max(peaks);
  for (double& peak : peaks) peak = scale_for_peak(peak);
  return peaks;
}

Matrix Design::gram_rows(const TermTree& tree, std::span<const double> node_scales,
                         int first_row) const {
  const std::size_t terms = tree.terms().size();
  std::vector<int> nodes(terms);
  std::vector<double> scales(terms);
  for (std::size_t t = 0; t < terms; ++t) {
    nodes[t] = tree.node_of(t);
    scales[t] = node_scales[nodes[t]];
  }
  FixedPointMatrix sums = FixedPointMatrix::Zero(terms - first_row, terms);
  SparseChunk columns;
  for_each_chunk([&](const Chunk& chunk) {
    expand(tree, chunk, columns);
    add_products(
        {columns, nodes, scales},
        {columns, std::span(nodes).subspan(first_row), std::span(scales).subspan(first_row)},
        first_row, entries_of(sums));
  });
  return from_fixed_point(comm_, sums, 1.0 / kFixedPointOne);
}

Vector Design::project(const TermTree& tree, std::span<const double> node_scales,
                       std::span<const float> targets) const {
  FixedPointMatrix sums = FixedPointMatrix::Zero(std::ssize(tree.terms()), 1);
  std::vector<float> chunk_sums(tree.nodes().size());
  const double one = kFixedPointOne * target_scale_;
  for_each_chunk([&](const Chunk& chunk) {
    ChunkColumn root{};
    for (int row = 0; row < chunk.rows; ++row) {
      root[row / kLanes][row % kLanes] =
          chunk.roots[row] * chunk.roots[row] * targets[chunk.first_row + row];
    }
    fold_columns(tree, root, factor_table(tree, chunk), false, chunk_sums.data());
    for (int t = 0; t < sums.size(); ++t) {
      const int node = tree.node_of(t);
      sums(t, 0) += std::llrint(chunk_sums[node] * node_scales[node] * one);
    }
  });
  return from_fixed_point(comm_, sums, 1.0 / one);
}

void Design::evaluate(const TermSum& sum, std::span<float> values) const {
  TermSumEvaluator evaluator(sum);
  std::vector<LaneVariable> variables(space_.size());
  for_each_chunk([&](const Chunk& chunk) {
    for (int first = 0; first < chunk.rows; first += kLanes) {
      for (std::size_t v = 0; v < variables.size(); ++v) {
        variables[v].values = &chunk.values[v * kChunkRows + first];
      }
      LaneRow result;
      evaluator.evaluate(variables, result);
      std::copy_n(result.begin(), std::min(kLanes, chunk.rows - first),
                  &values[chunk.first_row + first]);
    }
  });
}

}  // namespace hdmr_adp
