// Solves linear programmes with CLP's dual simplex method. These are the only calls of CLP.
//
// A result depends on all that was done since `load`, and on nothing before unless that `goes_on`.
#pragma once

#include <memory>

#include "minimize/linear_programme.hpp"

namespace hdmr_adp {

// Whether this build has CLP. Without it, making a Simplex throws InputError with this message.
bool has_simplex();
inline constexpr const char* kNoSimplex =
    "this build lacks the linear programming library CLP; install it (coinor-libclp-dev on Debian) "
    "and build again";

class Simplex {
 public:
  enum class Status { optimal, infeasible, unbounded };

  Simplex();
  ~Simplex();

  // `goes_on` starts from the last basis, if the programme has as many rows and columns.
  void load(const LinearProgramme& programme, bool goes_on);
  // Takes over the programme's rows that are new since then.
  void add_rows(const LinearProgramme& programme);
  void set_bounds(int column, double low, double high);

  Status solve();

  // Of an optimal solution. The slope is that of the value by a column that is fixed.
  double value() const;
  double point(int column) const;
  double slope(int column) const;
  // About the size of the column's numbers.
  double unit(int column) const;

 private:
  struct Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace hdmr_adp
