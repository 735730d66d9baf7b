// What every minimiser here works on:
//
//   f(z) = sum_m linear[cell(m, z_m)] + sum over pairs (m, n) of table[z_m][z_n].
//
// The pair tables (the paper's F) are fixed and prepared once. Each query brings its own linear
// term (h + G^T u), with one number per cell, laid out as by cell_offsets. All numbers are finite.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

struct PairTable {
  int first = 0;
  int second = 0;
  std::vector<double> values;  // row-major: [value of first][value of second]
};

class PairwiseFunction {
 public:
  // A pair table as one of its two variables sees it.
  struct Link {
    int other = 0;
    int reverse = 0;            // where this pair stands among the other variable's links
    std::vector<double> table;  // row-major: [own value][other's value]
  };

  // Tables need not be centred. Those on the same two variables are added, in either order.
  PairwiseFunction(std::vector<Value> sizes, std::span<const PairTable> pairs);

  int variable_count() const { return static_cast<int>(sizes_.size()); }
  int cell_count() const { return offsets_.back(); }
  Value size(int variable) const { return sizes_[variable]; }
  int offset(int variable) const { return offsets_[variable]; }
  // Ordered by the other variable. A table of zeros makes no link.
  std::span<const Link> links(int variable) const { return links_[variable]; }
  // The entries for one value of the link's own variable, by the other variable's value.
  const double* row(const Link& link, Value value) const {
    return link.table.data() + static_cast<std::size_t>(value) * sizes_[link.other];
  }

  double value(std::span<const double> linear, Values point) const;
  // A variable's linear term plus its pairs with the variables before it.
  double added_value(std::span<const double> linear, Values point, int variable) const {
    double sum = linear[offsets_[variable] + point[variable]];
    for (const Link& link : links_[variable]) {
      if (link.other > variable) break;
      sum += row(link, point[variable])[point[link.other]];
    }
    return sum;
  }
  // An upper bound on |f|, which sets the scale of rounding errors.
  double magnitude(std::span<const double> linear) const;

 private:
  std::vector<Value> sizes_;
  std::vector<int> offsets_;
  std::vector<std::vector<Link>> links_;
  double pair_magnitude_ = 0.0;
};

// Allows only points with at most `max_nondefault` variables off their defaults.
struct Budget {
  std::vector<Value> defaults;  // empty: every default is 0
  std::optional<int> max_nondefault;

  Value default_of(int variable) const { return defaults.empty() ? 0 : defaults[variable]; }
  bool allows(Values point) const;
};

// Says whether a point is allowed. Asked only about points within the budget. Empty: all are.
using Feasible = std::function<bool(Values)>;

}  // namespace hdmr_adp
