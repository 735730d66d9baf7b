// Local search on a pairwise function, started from the relaxation's most promising cells.
#pragma once

#include <cstdint>
#include <span>

#include "minimize/candidates.hpp"
#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

struct SearchEffort {
  // Descents from different points. The first starts from the rounded relaxation.
  int starts = 32;
  // Then, this many times: force a few variables to random values, let the others adapt, and keep
  // the outcome unless it is worse. This crosses ridges that no single change can.
  int kicks = 0;
  // How many distinct points to return.
  int candidates = 1;
  // Let the best point's neighbours compete with the other local minima for those places.
  bool with_neighbours = false;
  std::uint64_t seed = 0;
};

// The function must outlive it. Only the first queries allocate. Results depend on the arguments
// alone, never on earlier queries.
class LocalSearch {
 public:
  explicit LocalSearch(const PairwiseFunction& function, Budget budget = {});

  // `relaxed` comes from Relaxation; if it is empty, the starts are random points. The result is
  // valid until the next query, and empty only if no feasible point was found.
  const Candidates& minimize(std::span<const double> linear, std::span<const double> relaxed,
                             const SearchEffort& effort, const Feasible& feasible = {});
};

}  // namespace hdmr_adp
