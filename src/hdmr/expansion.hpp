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

  // Lists the cells in which `values`, of the variables from `first` on, differ from the whole
  // point `anchor`. `cells` needs room for every value.
  std::span<const int> cells_off(Values anchor, int first, Values values, int* cells) const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      cells[count] = offsets_[first + i] + values[i];
      count += values[i] != anchor[first + i] ? 1 : 0;
    }
    return {cells, count};
  }

 private:
  std::vector<int> offsets_{0};
  std::vector<std::size_t> rows_;
  std::size_t size_ = 0;
};

// For each row of a growing list of tails, the values of a point's last variables: the cells in
// which it differs from an anchor.
class TailCells {
 public:
  explicit TailCells(int first_variable) : first_(first_variable) {}

  // Takes in the rows that are new, and says whether there were any.
  bool learn(const ExpansionLayout& layout, Values anchor, Values tails) {
    if (tails.size() == values_known_) return false;
    learn_new(layout, anchor, tails);
    return true;
  }

  std::size_t size() const { return starts_.size() - 1; }
  std::span<const int> operator[](std::size_t row) const {
    return {cells_.data() + starts_[row], cells_.data() + starts_[row + 1]};
  }

 private:
  void learn_new(const ExpansionLayout& layout, Values anchor, Values tails);

  int first_;
  std::size_t values_known_ = 0;
  std::vector<std::size_t> starts_{0};
  std::vector<int> cells_;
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
