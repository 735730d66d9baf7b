// Ridge least squares over the terms of a sparse expansion, and the stepwise choice of those terms.
//
// A fit of values sees each term as it is at a point. A step on the Bellman equation sees how it
// changes from there to the next state. Columns stands for either, and all the rest is the same.
// Every member function is collective.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "expansion/fit/candidates.hpp"
#include "expansion/fit/normal_equations.hpp"

namespace hdmr_adp {

struct Products {
  DealtRows gram;              // with the ridge
  Vector projections;          // on the targets, if there are any
  std::vector<double> scales;  // of the columns, by node of the tree
};

// Targets are by this rank's rows.
class Columns {
 public:
  virtual ~Columns() = default;

  // `known` is the Gram matrix of the first few terms, and may be empty.
  virtual Products multiply(const TermTree& tree, std::optional<std::span<const float>> targets,
                            const DealtRows& known) const = 0;
  virtual Vector project(const TermTree& tree, std::span<const double> /*scales*/,
                         std::span<const float> targets) const {
    return multiply(tree, targets, {}).projections;
  }
};

struct Growth {
  std::size_t most_terms = 0;
  // The points stand for this many observations. A term must explain more than chance would.
  double observations = 1.0;
  // Drop terms that this target does not need even if there is room for them.
  bool drop_idle_terms = true;
  int fixed_terms = 1;  // the first ones, which are never dropped
  int most_order = kMaxTermOrder;
  TermFilter allowed;
};

class LeastSquares {
 public:
  // The first term must be the constant. The design and the columns must outlive this.
  LeastSquares(const Design& design, const Columns& columns, std::shared_ptr<const TermTree> terms)
      : design_(design), columns_(columns), tree_(std::move(terms)) {}

  const std::shared_ptr<const TermTree>& terms() const { return tree_; }

  // Does now what the first fit would have to.
  void factorise();
  // They must stay as they are until the next call.
  void aim_at(std::span<const float> targets);
  // The weights for those targets.
  Vector solve();
  // The weights for targets whose products with the columns are these.
  Vector solve(Vector products);

  // Offers the terms that the residuals call for, and keeps the best of old and new. The residuals
  // lie within [-1, 1], and their squares add up to `squares` in the targets' units. `base` is
  // empty, or the weights that a solution will be added to; the terms that stay then make up for
  // those that leave. Returns whether the terms have changed.
  bool revise(const Dictionary& dictionary, std::span<const float> residuals, double squares,
              const Growth& growth, std::vector<double>& base);

 private:
  double scale_of(std::size_t term) const { return scales_[tree_->node_of(term)]; }

  const Design& design_;
  const Columns& columns_;
  std::shared_ptr<const TermTree> tree_;
  std::vector<double> scales_;
  std::optional<NormalEquations> equations_;
  std::optional<std::span<const float>> targets_;
  Vector projections_;  // empty until they are known
};

}  // namespace hdmr_adp
