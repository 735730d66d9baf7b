// Ridge least squares of a sparse expansion on fixed points, for one target after another.
//
// The Gram matrix is summed and factorised once, so a new target costs one pass of marginal sums,
// one Allreduce and two products with the inverse factor. Every member function is collective, and
// its result depends only on the points, the terms and the targets.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "expansion/fit/candidates.hpp"
#include "expansion/fit/design.hpp"
#include "expansion/fit/normal_equations.hpp"

namespace hdmr_adp {

struct Fit {
  TermSum sum;
  // Root mean squares of the residual: weighted as in the fit, and on the held-out points.
  double error = 0.0;
  double held_out_error = 0.0;
  double spread = 0.0;  // standard deviation of the targets
  double lowest_target = 0.0;
  double highest_target = 0.0;
};

struct Growth {
  std::size_t most_terms = 0;
  std::size_t short_list = 0;  // terms tried in a round
  int most_rounds = 1;         // a further round follows only one that paid well
  // The points stand for this many observations. A term must explain more than chance would.
  double observations = 1.0;
  // Drop terms that this target does not need even if there is room for them.
  bool drop_idle_terms = true;
  int most_order = kMaxTermOrder;
  TermFilter allowed;
};

class Regression {
 public:
  // The first term must be the constant. The design must outlive the regression.
  Regression(const Design& design, std::shared_ptr<const TermTree> terms);

  // `targets` is by this rank's rows. The ridge pulls the weights toward
  // `prior`, which is by term, or else toward 0. Where the points say nothing, the prior's shape
  // survives. Of many points, a part gives the errors.
  Fit fit(std::span<const double> targets, std::span<const float> prior = {});

  // Changes the terms to suit the targets, then fits.
  Fit adapt(std::span<const double> targets, const Growth& growth,
            std::span<const float> prior = {});

 private:
  void normalise(std::span<const double> targets);
  void set_targets(std::span<const double> targets, std::span<const float> prior);
  Fit fit_normalised(std::span<const double> targets, int checked_rows = kMostChunkRows);
  std::vector<double> scales_of(const TermTree& tree) const;
  bool revise_terms(const Growth& growth);
  DealtRows penalised_gram(const TermTree& tree, std::span<const double> scales,
                           const DealtRows& known) const;

  const Design& design_;
  Dictionary dictionary_;
  std::shared_ptr<const TermTree> tree_;
  std::vector<double> scales_;  // by node
  NormalEquations equations_;

  std::vector<float> prior_;  // by term

  // The latest targets less the prior, mapped onto [-1, 1], and what the latest fit left of them.
  double middle_ = 0.0;
  double half_range_ = 0.0;
  std::vector<float> changes_, residuals_;
  double lowest_target_ = 0.0;
  double highest_target_ = 0.0;
  // Weighted sums, in the targets' units.
  double squared_residual_ = 0.0;
  double squared_spread_ = 0.0;
};

}  // namespace hdmr_adp
