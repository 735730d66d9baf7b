// Exact minimisation of a pairwise function by depth-first branch and bound.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

struct ProofOptions {
  // With 1, only the root's bound is computed. A node limit gives the same result on every run.
  std::uint64_t max_nodes = std::numeric_limits<std::uint64_t>::max();
  double time_limit_seconds = std::numeric_limits<double>::infinity();
  // Only points of a lower value are of interest.
  double cutoff = std::numeric_limits<double>::infinity();
  // Every value of f is a whole number, so bounds may be rounded up.
  bool integer_values = false;
};

struct Proof {
  std::vector<Value> point;
  double value = std::numeric_limits<double>::infinity();  // infinite if no point was found
  double lower_bound = -std::numeric_limits<double>::infinity();
  // The search ended: `point` is a minimum, or there is no point below the cutoff.
  bool complete = false;
  std::uint64_t nodes = 0;
};

// `start` is a good point to beat, such as LocalSearch's; it may be empty.
Proof branch_and_bound(const PairwiseFunction& function, std::span<const double> linear,
                       Values start = {}, const ProofOptions& options = {});

}  // namespace hdmr_adp
