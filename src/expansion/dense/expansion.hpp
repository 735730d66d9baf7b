// The second-order expansion of a function of discrete variables (Pištěk, section 2):
//
//   g(x) = g_0 + sum_m g_m(x_m) + sum_{m < n} g_mn(x_m, x_n).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

// Where each coefficient lies. A cell is one value of one variable. First comes the constant, then
// one coefficient per cell, then for each cell a row over the cells of all later variables.
class ExpansionLayout {
 public:
  static constexpr std::size_t kConstant = 0;

  explicit ExpansionLayout(Values sizes);

  std::size_t size() const { return size_; }
  int variable_count() const { return static_cast<int>(offsets_.size()) - 1; }
  // A variable's first cell; for variable_count(), the number of cells.
  int offset(int variable) const { return offsets_[variable]; }

  static std::size_t main(int cell) { return 1 + cell; }
  std::size_t pair(int cell, int later_cell) const { return rows_[cell] + later_cell; }

 private:
  std::vector<int> offsets_{0};
  std::vector<std::size_t> rows_;
  std::size_t size_ = 0;
};

struct Expansion {
  explicit Expansion(const ExpansionLayout& shape) : layout(shape), coefficients(shape.size()) {}

  double value(Values point) const;

  // Rewrites the components, but not their sum, so that each is zero where one of its variables
  // has the anchor's value. A point then costs only as much as it differs from the anchor.
  void anchor_at(Values anchor);

  ExpansionLayout layout;
  std::vector<double> coefficients;
};

}  // namespace hdmr_adp
