// The weighted expansion straight from its formulae: every point adds to every pair.
#pragma once

#include <cstddef>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp::testing {

class PlainExpansion {
 public:
  explicit PlainExpansion(Values sizes) {
    for (const Value size : sizes) {
      offsets_.push_back(cells_);
      cells_ += size;
    }
    mains_.resize(cells_);
    pairs_.resize(cells_ * cells_);
  }

  void add(Values point, double value) {
    constant_.add(value);
    for (std::size_t m = 0; m < point.size(); ++m) {
      mains_[cell(m, point[m])].add(value);
      for (std::size_t n = m + 1; n < point.size(); ++n) {
        pairs_[cell(m, point[m]) * cells_ + cell(n, point[n])].add(value);
      }
    }
  }

  void finish() {
    constant_.finish(0.0);
    for (Term& main : mains_) main.finish(constant_.value);
    for (std::size_t i = 0; i < pairs_.size(); ++i) {
      pairs_[i].finish(constant_.value + mains_[i / cells_].value + mains_[i % cells_].value);
    }
  }

  double main(std::size_t m, Value x) const { return mains_[cell(m, x)].value; }
  double pair(std::size_t m, Value x, std::size_t later, Value y) const {
    return pairs_[cell(m, x) * cells_ + cell(later, y)].value;
  }

  double value(Values point) const {
    double total = constant_.value;
    for (std::size_t m = 0; m < point.size(); ++m) {
      total += main(m, point[m]);
      for (std::size_t n = m + 1; n < point.size(); ++n) total += pair(m, point[m], n, point[n]);
    }
    return total;
  }

 private:
  struct Term {
    void add(double term) {
      value += term;
      count += 1.0;
    }
    void finish(double lower_orders) { value = count > 0.0 ? value / count - lower_orders : 0.0; }

    double value = 0.0;
    double count = 0.0;
  };

  std::size_t cell(std::size_t variable, Value value) const { return offsets_[variable] + value; }

  std::vector<std::size_t> offsets_;
  std::size_t cells_ = 0;
  Term constant_;
  std::vector<Term> mains_, pairs_;
};

}  // namespace hdmr_adp::testing
