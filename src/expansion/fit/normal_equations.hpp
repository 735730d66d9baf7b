// The ridge normal equations (G + R) w = b of a least-squares fit, and stepwise selection on them.
// Column 0 is the constant, which is never penalised or dropped. Every member function is
// collective.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "expansion/fit/dealt_rows.hpp"

namespace hdmr_adp {

struct SelectionRule {
  // Falls in the squared residual: what a column must bring to join, and to stay.
  double least_gain = 0.0;
  double least_loss = 0.0;
  std::size_t most_columns = 0;
  std::size_t contested = 0;  // of those places, how many no old column may simply keep
  int fixed_columns = 1;      // the first ones, which are never dropped
};

class NormalEquations {
 public:
  // `gram` includes the penalty R.
  explicit NormalEquations(DealtRows gram);

  const DealtRows& gram() const { return gram_; }
  Vector solve(const Vector& projections) const;

  // Offers more columns: the matrix and the projections of all columns, old then new. The least
  // useful old ones compete with the new for their places. Returns the columns that remain. The
  // outcome is as if the equations had been built afresh from these. `prior` is what the solution
  // will be added to, which a dropped column loses too.
  std::vector<int> select(const DealtRows& offered, const Vector& projections, const Vector& prior,
                          const SelectionRule& rule);

 private:
  void factorise();
  std::vector<bool> doubtful_columns(const Vector& projections, const Vector& prior,
                                     const SelectionRule& rule) const;

  DealtRows gram_;
  DealtRows inverse_;  // U = L^-T, with L L' = G + R, so that H = U U' is the inverse matrix
  Vector variances_;   // the diagonal of H
};

}  // namespace hdmr_adp
