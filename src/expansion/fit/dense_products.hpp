// The inner products of dense columns whose rows are split over the ranks in fixed chunks.
#pragma once

#include <functional>

#include "expansion/fit/design.hpp"

namespace hdmr_adp {

// Writes one of this rank's chunks: column c is at [c * kMostChunkRows].
using ColumnSource = std::function<void(const Design::Chunk&, float* columns)>;

// Collective. Valid up to the diagonal, and the same on any number of ranks. The source is asked
// for each of the design's chunks twice: first for the columns' scales.
Matrix dense_products(const Design& design, int columns, const ColumnSource& source);

}  // namespace hdmr_adp
