// The weighted sample points of a least-squares fit, dealt out to the ranks in fixed chunks.
//
// Each sum over the points is a local pass and one exact reduction, so it has the same bits on any
// number of ranks. A column is a term's values times the roots of the weights, scaled by a power
// of two to lie within [-1, 1].
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/space.hpp"
#include "expansion/fit/fit_tuning.hpp"
#include "expansion/fit/matrix.hpp"
#include "expansion/fit/numeric_cells.hpp"
#include "expansion/fit/sparse_products.hpp"
#include "expansion/sparse/term_sum.hpp"
#include "parallel/deal.hpp"

namespace hdmr_adp {

struct PointWeights {
  float root_of_weight = 1.0F;  // 0 keeps the point out of the fit
  float held_out = 0.0F;        // its weight in the held-out error
};

// Chunks come in rounds of about this many, so that the usual rank counts get equal shares.
inline constexpr std::size_t kChunksInRound = 64;

// Chunks that do not depend on the ranks, each a multiple of `grain` rows. A grain finer than the
// lanes wastes some of the fit's work, to share out more evenly what else is done by row.
Deal deal_of_rows(std::size_t rows, const Communicator& comm, std::size_t grain = kLanes);

class Design {
 public:
  // Writes point `row`. It is asked only for this rank's rows, in order.
  using PointSource = std::function<PointWeights(std::size_t row, std::span<Coordinate> point)>;
  // Called on all ranks together, every so often in a long pass. It may throw on all of them.
  using Heartbeat = std::function<void()>;

  // Its arrays are filled up to whole slabs, with rows that weigh nothing.
  struct Chunk {
    std::size_t index = 0;
    std::size_t first_place = 0;  // among this rank's rows
    int rows = 0;
    std::vector<Value> values;  // by variable, then by row
    std::vector<float> roots, held_out;
    std::vector<Value> numeric_cells;  // laid out as `values`; empty if no variable is numeric

    int stride() const { return static_cast<int>(roots.size()); }
    const Value* values_of(std::size_t variable) const { return &values[variable * stride()]; }
    const Value* cells_of(std::size_t variable) const {
      return &(numeric_cells.empty() ? values : numeric_cells)[variable * stride()];
    }
  };

  // `rows` comes from deal_of_rows.
  Design(std::vector<Variable> space, Deal rows, const PointSource& source,
         const FitTuning& tuning = {}, Heartbeat heartbeat = {});

  // A numeric variable's size here is its number of cells.
  Space space() const { return space_; }
  std::span<const NumericCells> numeric_cells() const { return numeric_cells_; }  // by variable
  const Deal& rows() const { return rows_; }
  const Communicator& comm() const { return rows_.comm(); }
  const FitTuning& tuning() const { return tuning_; }
  // The groups of an ordered variable's values on which new terms are scored: two for each knot.
  int most_bins() const { return 2 * std::max(tuning_.most_knots, 2); }
  std::span<const Chunk> own_chunks() const { return chunks_; }
  bool has_whole_weights() const { return has_whole_weights_; }
  // Of the weighted targets, like a column's.
  double target_scale() const { return target_scale_; }
  // The sparse columns of the tree's nodes in one chunk, not yet scaled.
  void expand(const TermTree& tree, const Chunk& chunk, SparseChunk& columns) const;

  // The rest is collective. Arrays by row hold this rank's rows alone.

  // Visits this rank's chunks.
  void for_each_chunk(const std::function<void(const Chunk&)>& visit) const;

  // How many of the fitted points have each value of each variable.
  std::vector<std::int64_t> cell_counts() const;
  // By node of the tree: the scale of its column, or 0 if the column is zero.
  std::vector<double> column_scales(const TermTree& tree) const;
  // By term: its column times the weighted targets, which must lie within [-1, 1].
  Vector project(const TermTree& tree, std::span<const double> node_scales,
                 std::span<const float> targets) const;
  // At the first `most_rows` of each chunk. Leaves out the offset.
  void evaluate(const TermSum& sum, std::span<float> values, int most_rows = kMostChunkRows) const;

 private:
  void find_numeric_cells();
  const float* factor_table(const TermTree& tree, const Chunk& chunk) const;

  std::vector<Variable> space_;
  Deal rows_;
  FitTuning tuning_;
  Heartbeat heartbeat_;
  std::vector<Chunk> chunks_;
  std::vector<NumericCells> numeric_cells_;
  double target_scale_ = 1.0;
  bool has_whole_weights_ = true;
  mutable std::vector<LaneRow> factor_table_;
};

}  // namespace hdmr_adp
