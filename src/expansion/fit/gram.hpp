// The Gram matrix of a design's columns. The ranks sum a band of its rows at a time, and each keeps
// only its own rows.
#pragma once

#include <span>

#include "expansion/fit/dealt_rows.hpp"
#include "expansion/fit/design.hpp"

namespace hdmr_adp {

// The most that a rank sums at a time. It changes no result.
inline constexpr double kBandBytes = 3.2e7;

// Collective. `known` is the matrix of the first few terms, and may be empty.
DealtRows gram_matrix(const Design& design, const TermTree& tree,
                      std::span<const double> node_scales, const DealtRows& known = {},
                      double band_bytes = kBandBytes);

}  // namespace hdmr_adp
