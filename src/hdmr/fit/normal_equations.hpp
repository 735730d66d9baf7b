// The ridge normal equations (G + R) w = b of a least-squares fit, and stepwise selection on them.
// Column 0 is the constant, which is never penalised or dropped. Every member function is
// collective.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

struct SelectionRule {
  // Falls in the squared residual: what a column must bring to join, and to stay.
  double least_gain = 0.0;
  double least_loss = 0.0;
  std::size_t most_columns = 0;
};

class NormalEquations {
 public:
  // `gram` is size x size, row-major, valid up to the diagonal. It includes the penalty R.
  NormalEquations(std::span<const double> gram, int size, Communicator comm);

  std::vector<double> solve(std::vector<double> projections) const;

  // Offers more columns: their rows of the Gram matrix, and the projections of all columns, old
  // then new. Adds the useful ones greedily, drops the least useful, and returns those that remain.
  // The outcome is as if the equations had been built afresh from these.
  std::vector<int> select(std::span<const double> new_rows, std::span<const double> projections,
                          const SelectionRule& rule);

 private:
  void factorise();
  std::vector<int> add_columns(std::span<const double> new_rows,
                               std::span<const double> projections, const SelectionRule& rule);
  std::vector<bool> columns_to_drop(std::vector<double> projections,
                                    const SelectionRule& rule) const;

  Communicator comm_;
  int size_;
  std::vector<double> gram_;    // the lower triangle, row after row
  std::vector<double> factor_;  // L with L L' = G + R, row-major
};

}  // namespace hdmr_adp
