// The fit of a sparse expansion to values at fixed points, for one set of values after another.
//
// The Gram matrix is summed and factorised once, so new values cost one pass of marginal sums, one
// Allreduce and two products with the inverse factor. Every member function is collective, and its
// result depends only on the points, the terms and the targets.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "expansion/fit/least_squares.hpp"

namespace hdmr_adp {

struct Fit {
  TermSum sum;
  // Root mean squares of the residual: weighted as in the fit, and on the held-out points.
  double error = 0.0;
  double held_out_error = 0.0;
  double spread = 0.0;  // standard deviation of the targets
  double lowest_target = 0.0;
};

// Weighted sums over the points, which whoever holds the targets may take.
struct TargetSums {
  Vector products;  // of the targets with each term
  double weight = 0.0;
  double squares = 0.0;  // of the targets
};

class Regression final : private Columns {
 public:
  // The first term must be the constant. The design must outlive the regression.
  Regression(const Design& design, std::shared_ptr<const TermTree> terms);
  Regression(const Regression&) = delete;
  Regression& operator=(const Regression&) = delete;
  ~Regression() override = default;

  // `targets` is by this rank's rows. Of many points, a part gives the errors.
  Fit fit(std::span<const double> targets);
  // It has neither a held-out error nor a lowest target. The sums are most precise for targets
  // whose mean is small.
  Fit fit(const TargetSums& sums);

  // Changes the terms to suit the targets, then fits. A round lengthens terms by one factor, and
  // another follows one that paid well.
  Fit adapt(std::span<const double> targets, const Growth& growth);

 private:
  Products multiply(const TermTree& tree, std::optional<std::span<const float>> targets,
                    const DealtRows& known) const override;
  Vector project(const TermTree& tree, std::span<const double> scales,
                 std::span<const float> targets) const override {
    return design_.project(tree, scales, targets);
  }

  void normalise(std::span<const double> targets);
  Fit fit_normalised(int checked_rows = kMostChunkRows);

  const Design& design_;
  Dictionary dictionary_;
  LeastSquares least_squares_;

  // The latest targets, mapped onto [-1, 1], and what the latest fit left of them.
  double lowest_ = 0.0;
  double half_range_ = 0.0;
  std::vector<float> targets_, residuals_;
  // Weighted sums, in those units.
  double squared_residual_ = 0.0;
  double squared_spread_ = 0.0;
};

}  // namespace hdmr_adp
