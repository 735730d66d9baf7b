// A lower bound on a pairwise function over a box of remaining values, raised by message passing
// (Kolmogorov's sequential tree-reweighted scheme, 2006). Messages move cost between the tables
// and the cells without changing f, so that at all times
//
//   f(z) = bound + sum_m excess[cell(m, z_m)] + sum over pairs of residual(z_m, z_n),
//
// with no excess and no residual below zero. It can be copied to return to an earlier state.
#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

class DualBound {
 public:
  static constexpr double kRemoved = std::numeric_limits<double>::infinity();

  DualBound(const PairwiseFunction& function, std::span<const double> linear);

  // One pass forward and one back. Removes the values whose bound is above `ceiling`.
  void sweep(double ceiling);
  // Removes the variable's other values.
  void assign(int variable, Value value);

  // Infinite if the box is empty.
  double bound() const { return bound_; }
  // A bound for the points that use this cell, as of the last sweep; or kRemoved.
  double cell_bound(int variable, Value value) const {
    return cell_bounds_[function_->offset(variable) + value];
  }
  int values_left(int variable) const { return values_left_[variable]; }
  std::size_t bytes() const;

 private:
  // Where the messages of each variable begin: one for each link and value.
  using Layout = std::vector<std::size_t>;

  double* messages(int variable, int link) {
    return &messages_[(*layout_)[variable] +
                      static_cast<std::size_t>(link) * function_->size(variable)];
  }
  void visit(int variable, bool forward, double ceiling);
  void collect(int variable, int link);
  void tighten(int variable, double ceiling);
  void fold_into_neighbours(int variable);

  const PairwiseFunction* function_;
  std::shared_ptr<const Layout> layout_;
  double bound_ = 0.0;
  std::vector<double> messages_;  // what each table has passed to the cells
  std::vector<double> excess_;    // kRemoved for a value that is out of the box
  std::vector<double> cell_bounds_;
  std::vector<int> values_left_;
  std::vector<char> folded_;  // down to one value, with no residual left in its tables
};

}  // namespace hdmr_adp
