// The factors that terms are made from, and what a term costs in the ridge penalty.
#pragma once

#include <span>
#include <vector>

#include "core/space.hpp"
#include "expansion/fit/design.hpp"
#include "expansion/sparse/term.hpp"

namespace hdmr_adp {

// Groups of values on which the factors are nearly constant. Bin 0 is not a variable's: it holds
// everything. A two-valued variable has a bin only for its rarer value.
struct Bins {
  int count() const { return static_cast<int>(values.size()); }

  std::vector<double> values{
      0.0};  // by bin: the mean of its points; if numeric, in units from the middle
  std::vector<int> first_of_variable;  // with an end
  std::vector<int> cell_offsets;
  std::vector<int> of_cell;  // count() if it is in no bin
  double density = 0.0;      // the share of the bins that a point falls in
};

class Dictionary {
 public:
  // Of one unordered variable: its commonest values.
  static constexpr std::size_t kMostIndicators = 256;

  // Collective.
  explicit Dictionary(const Design& design);

  // By variable, with one of each opposite pair of indicators. An ordered variable gets hinges at
  // the quantiles of the data, so its components are piecewise linear. A numeric one also gets
  // a line and a parabola.
  std::span<const Factor> factors() const { return factors_; }
  // The terms of an additive function, from coarse to fine. The first `coarsest` give every
  // variable a slope, and hinges point away from the middle, so that the slopes go on beyond the
  // points.
  std::vector<Term> additive_terms(std::size_t& coarsest) const;
  // A hinge's knot, in the terms of Bins::values.
  double position_of(const Factor& hinge) const;
  const Bins& bins() const { return bins_; }

  // The penalty is penalty(term) * weight^2, as if a fraction of an observation said "no effect"
  // at the place where the term is largest. A minimiser seeks out such corners, and a product of
  // hinges may be vast there though it is small on all the data. On single hinges, this penalises
  // changes of slope.
  double penalty(const Term& term) const;
  // By how much one more factor multiplies the penalty.
  double penalty_growth(const Factor& factor) const;

 private:
  // The values from `lowest` to `highest` of the latest variable. Returns their number of points.
  double add_bin(std::span<const std::int64_t> counts, Value lowest, Value highest);

  void add_numeric(int variable, std::span<const std::int64_t> counts, Values seen);

  FitTuning tuning_;
  std::span<const NumericCells> numeric_;
  std::vector<Factor> factors_;
  Bins bins_;
  std::vector<Value> lowest_, highest_;  // seen, by variable
};

}  // namespace hdmr_adp
