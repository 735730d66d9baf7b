#include "expansion/dense/expansion.hpp"

namespace hdmr_adp {

ExpansionLayout::ExpansionLayout(Values sizes) {
  for (const Value size : sizes) offsets_.push_back(offsets_.back() + size);
  size_ = main(offsets_.back());
  for (int m = 0; m < variable_count(); ++m) {
    for (Value value = 0; value < sizes[m]; ++value) {
      rows_.push_back(size_ - offset(m + 1));
      size_ += offsets_.back() - offset(m + 1);
    }
  }
}

double Expansion::value(Values point) const {
  double total = coefficients[ExpansionLayout::kConstant];
  for (int m = 0; m < layout.variable_count(); ++m) {
    const int cell = layout.offset(m) + point[m];
    total += coefficients[ExpansionLayout::main(cell)];
    for (int n = m + 1; n < layout.variable_count(); ++n) {
      total += coefficients[layout.pair(cell, layout.offset(n) + point[n])];
    }
  }
  return total;
}

void Expansion::anchor_at(Values anchor) {
  const auto main = [&](int cell) -> double& { return coefficients[ExpansionLayout::main(cell)]; };
  const auto pair = [&](int a, int b) -> double& { return coefficients[layout.pair(a, b)]; };
  for (int m = 0; m < layout.variable_count(); ++m) {
    const int own_anchor = layout.offset(m) + anchor[m];
    for (int n = m + 1; n < layout.variable_count(); ++n) {
      for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) {
        const double moved = pair(a, layout.offset(n) + anchor[n]);
        main(a) += moved;
        for (int b = layout.offset(n); b < layout.offset(n + 1); ++b) pair(a, b) -= moved;
      }
      for (int b = layout.offset(n); b < layout.offset(n + 1); ++b) {
        const double moved = pair(own_anchor, b);
        main(b) += moved;
        for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) pair(a, b) -= moved;
      }
    }
    const double moved = main(own_anchor);
    coefficients[ExpansionLayout::kConstant] += moved;
    for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) main(a) -= moved;
  }
}

}  // namespace hdmr_adp
