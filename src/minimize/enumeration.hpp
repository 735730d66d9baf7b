// Minimisation by listing points: all of them, or the paper's set Z^phi (section 3.3).
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

// The paper's rounding: shifts the relaxed vector to be non-negative, then scales each variable's
// largest entry to 1. A variable whose entries all equal the least one gets 1 throughout.
void relaxed_to_quality(const PairwiseFunction& function, std::span<const double> relaxed,
                        std::span<double> quality);

// Lists points with the last variable changing fastest; the first of equal minima wins. The
// function must outlive it. Queries allocate nothing.
class Enumeration {
 public:
  struct Result {
    double value = std::numeric_limits<double>::infinity();  // infinite if no point is feasible
    Values point;                                            // valid until the next query
    std::uint64_t points_listed = 0;
    bool complete = true;  // false if max_points cut the list short
  };

  explicit Enumeration(const PairwiseFunction& function, Budget budget = {},
                       std::uint64_t max_points = std::numeric_limits<std::uint64_t>::max());

  Result minimize(std::span<const double> linear, const Feasible& feasible = {});

  // Over Z^phi, the points whose qualities multiply to at least phi; phi = 0 ignores `relaxed`. If
  // Z^phi holds no allowed point, phi is lowered until it does.
  Result minimize(std::span<const double> linear, std::span<const double> relaxed, double phi,
                  const Feasible& feasible = {});

 private:
  // What the variables before one variable add up to.
  struct Prefix {
    double value = 0.0;
    double quality = 1.0;
    int nondefault = 0;
  };

  Result list(std::span<const double> linear, double threshold, const Feasible& feasible);

  const PairwiseFunction* function_;
  Budget budget_;
  std::uint64_t max_points_;
  std::vector<double> quality_;
  std::vector<Prefix> prefixes_;
  std::vector<Value> point_;
  std::vector<Value> best_;
};

}  // namespace hdmr_adp
