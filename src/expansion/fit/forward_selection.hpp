// Forward selection of a least-squares fit's columns: the one that explains most joins next.
//
// It is Cholesky's method with pivoting. With W = G L^-T for the columns that have joined, another
// has d = G_ii - |W_i|^2 left of its square and v = b_i - W_i L^-1 b of its projection, and
// explains v^2 / d. The ranks take the best few at a time, so that they meet seldom.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/fit/dealt_rows.hpp"

namespace hdmr_adp {

struct Contest {
  int members = 0;  // the first columns, which have joined already
  // By column: b; what it must explain to join; and the d below which the others span it.
  Vector projections, least_gains, least_squares;
  int most_members = 0;
};

// Collective. `equations` is G, with one more row for working. Returns the columns that join, or
// nothing if the members' part is not positive definite.
std::optional<std::vector<int>> select_columns(DealtRows equations, const Contest& contest);

}  // namespace hdmr_adp
