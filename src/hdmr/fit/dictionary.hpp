// The factors that terms are made from, and what a term costs in the ridge penalty.
#pragma once

#include <span>
#include <vector>

#include "core/space.hpp"
#include "hdmr/term.hpp"

namespace hdmr_adp {

class Dictionary {
 public:
  // `cell_counts` says how many points have each value of each variable.
  Dictionary(Space space, std::span<const std::int64_t> cell_counts);

  // By variable, with one of each opposite pair of indicators. An ordered variable gets hinges at
  // the quantiles of the data, so its components are piecewise linear.
  std::span<const Factor> factors() const { return factors_; }

  // The penalty is penalty(term) * weight^2, as if a fraction of an observation said "no effect"
  // at the place where the term is largest. A minimiser seeks out such corners, and a product of
  // hinges may be vast there though it is small on all the data. On single hinges, this penalises
  // changes of slope.
  double penalty(const Term& term) const;
  // By how much one more factor multiplies the penalty.
  double penalty_growth(const Factor& factor) const;

 private:
  std::vector<Factor> factors_;
  std::vector<Value> lowest_, highest_;  // seen, by variable
};

}  // namespace hdmr_adp
