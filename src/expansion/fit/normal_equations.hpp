// The ridge normal equations (G + R) w = b of a least-squares fit, and stepwise selection on them.
// Column 0 is the constant, which is never penalised or dropped. Every member function is
// collective.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "expansion/fit/matrix.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

struct SelectionRule {
  // Falls in the squared residual: what a column must bring to join, and to stay.
  double least_gain = 0.0;
  double least_loss = 0.0;
  std::size_t most_columns = 0;
  int fixed_columns = 1;  // the first ones, which are never dropped
};

class NormalEquations {
 public:
  // `gram` is valid up to the diagonal. It includes the penalty R.
  NormalEquations(Matrix gram, Communicator comm);

  Vector solve(Vector projections) const;

  // Offers more columns: their rows of the Gram matrix, and the projections of all columns, old
  // then new. Adds the useful ones greedily, drops the least useful, and returns those that remain.
  // The outcome is as if the equations had been built afresh from these. `prior` is what the
  // solution will be added to, which a dropped column loses too.
  std::vector<int> select(const Matrix& new_rows, const Vector& projections, const Vector& prior,
                          const SelectionRule& rule);

 private:
  void factorise();
  std::vector<int> add_columns(const Matrix& new_rows, const Vector& projections,
                               const SelectionRule& rule);
  std::vector<bool> columns_to_drop(Vector projections, const Vector& prior,
                                    const SelectionRule& rule) const;

  Communicator comm_;
  Matrix gram_;
  Matrix factor_;  // L with L L' = G + R
};

}  // namespace hdmr_adp
