// A weighted constraint problem with unary and binary costs, and its minimisation in one call.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

// All costs are whole numbers that doubles add exactly.
struct CostNetwork {
  PairwiseFunction function;
  std::vector<double> linear;
  double constant = 0.0;
  // An assignment whose total reaches this is forbidden.
  double forbidden = 0.0;
};

enum class Minimizer {
  exact,  // local search, then branch and bound
  local,  // local search from the relaxation
  paper,  // the best point of Z^phi
};

struct MinimizeOptions {
  Minimizer minimizer = Minimizer::exact;
  // Minimizer paper: from 0 (every point) to 1 (only the rounded relaxation).
  double phi = 1.0;
  // Minimizers exact and local: end with the best assignment so far, unproved.
  double time_limit_seconds = 60.0;
  std::uint64_t seed = 1;
};

struct MinimizeSummary {
  // Unset, with no assignment, if only forbidden assignments were found.
  std::optional<std::int64_t> value;
  std::vector<Value> assignment;
  std::int64_t lower_bound = 0;
  // Proved: the value is the minimum or, if it is unset, every assignment is forbidden.
  bool optimal = false;
  double seconds = 0.0;
};

// Throws InputError on a bad option, or if the network is too large for minimizer paper.
MinimizeSummary minimize_network(const CostNetwork& network, const MinimizeOptions& options);

}  // namespace hdmr_adp
