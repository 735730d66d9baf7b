// The weighted sample points of a least-squares fit, split over the ranks in fixed chunks.
//
// Each sum over the points is a local pass and one exact reduction, so it has the same bits on any
// number of ranks. A column is a term's values times the roots of the weights, scaled by a power
// of two to lie within [-1, 1].
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/space.hpp"
#include "core/tuning.hpp"
#include "expansion/fit/matrix.hpp"
#include "expansion/fit/numeric_cells.hpp"
#include "expansion/fit/sparse_products.hpp"
#include "expansion/sparse/term_sum.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

struct PointWeights {
  float root_of_weight = 1.0F;  // 0 keeps the point out of the fit
  float held_out = 0.0F;        // its weight in the held-out error
};

class Design {
 public:
  // Writes point `row`. It is asked only for this rank's rows, in order.
  using PointSource = std::function<PointWeights(std::size_t row, std::span<Value> point)>;
  // Called on all ranks together, every so often in a long pass. It may throw on all of them.
  using Heartbeat = std::function<void()>;

  struct Chunk {
    std::size_t index = 0;
    std::size_t first_row = 0;
    int rows = 0;
    std::vector<Value> values;  // [variable * kChunkRows + row]
    std::vector<float> roots, held_out;
    std::vector<Value> numeric_cells;  // laid out as `values`; empty if no variable is numeric

    const Value* cells_of(std::size_t variable) const {
      return &(numeric_cells.empty() ? values : numeric_cells)[variable * kChunkRows];
    }
  };

  Design(std::vector<Variable> space, std::size_t rows, const PointSource& source,
         Communicator communicator, const FitTuning& tuning = {}, Heartbeat heartbeat = {});

  // A numeric variable's size here is its number of cells.
  Space space() const { return space_; }
  std::span<const NumericCells> numeric_cells() const { return numeric_cells_; }  // by variable
  std::size_t rows() const { return rows_; }
  std::size_t chunk_count() const { return (rows_ + kChunkRows - 1) / kChunkRows; }
  const Communicator& comm() const { return comm_; }
  const FitTuning& tuning() const { return tuning_; }
  std::span<const Chunk> own_chunks() const { return chunks_; }

  // The rest is collective. Arrays by row are read and written at this rank's rows only.

  // Visits this rank's share of every `stride`-th chunk.
  void for_each_chunk(const std::function<void(const Chunk&)>& visit, std::size_t stride = 1) const;

  // How many of the fitted points have each value of each variable.
  std::vector<std::int64_t> cell_counts() const;

  // By node of the tree: the scale of its column, or 0 if the column is zero.
  std::vector<double> column_scales(const TermTree& tree) const;

  // Rows `first_row` onward of the Gram matrix of the terms, valid up to the diagonal.
  Matrix gram_rows(const TermTree& tree, std::span<const double> node_scales, int first_row) const;

  // By term: its column times the weighted targets, which must lie within [-1, 1].
  Vector project(const TermTree& tree, std::span<const double> node_scales,
                 std::span<const float> targets) const;

  // Leaves out the offset.
  void evaluate(const TermSum& sum, std::span<float> values) const;

  // The sparse columns of the tree's nodes in one chunk, not yet scaled. Not collective.
  void expand(const TermTree& tree, const Chunk& chunk, SparseChunk& columns) const;

  // Of the weighted targets, like a column's.
  double target_scale() const { return target_scale_; }

 private:
  void find_numeric_cells();
  const float* factor_table(const TermTree& tree, const Chunk& chunk) const;

  std::vector<Variable> space_;
  std::size_t rows_;
  Communicator comm_;
  FitTuning tuning_;
  Heartbeat heartbeat_;
  std::vector<Chunk> chunks_;
  std::vector<NumericCells> numeric_cells_;
  double target_scale_ = 1.0;
  mutable std::vector<LaneRow> factor_table_;
};

}  // namespace hdmr_adp
