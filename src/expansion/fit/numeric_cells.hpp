// Where a numeric variable's points lie. Its knots are chosen among the edges of these cells, and
// new terms are scored on them; the fit itself sees every number as it is.
#pragma once

#include <algorithm>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

struct NumericCells {
  // Of a variable that is not numeric.
  NumericCells() = default;
  // At most `most` cells with about as many of the numbers each.
  NumericCells(std::vector<float> numbers, int most);

  int size() const { return static_cast<int>(edges.size()); }
  int cell_of(float number) const {
    return static_cast<int>(std::lower_bound(edges.begin(), edges.end() - 1, number) -
                            edges.begin());
  }

  std::vector<float> edges;  // each cell's highest number
  std::vector<float> means;
  float lowest = 0.0F;
  float middle = 0.0F;  // a round number near the median
  float unit = 0.0F;    // see Factor
};

}  // namespace hdmr_adp
