#include "minimize/enumeration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hdmr_adp {
namespace {

// Qualities that differ by rounding alone are tied, so that symmetric values stand or fall
// together.
constexpr double kQualityTolerance = 1e-9;

// The next phi to try when Z^phi holds no allowed point: 1, 1/2, 1/8, 1/128, ... and soon 0.
double lowered_phi(double phi) { return phi > 1e-3 ? phi * phi / 2.0 : 0.0; }

}  // namespace

void relaxed_to_quality(const PairwiseFunction& function, std::span<const double> relaxed,
                        std::span<double> quality) {
  double least = 0.0;  // each variable's entries sum to zero
  for (const double entry : relaxed) least = std::min(least, entry);
  for (int variable = 0; variable < function.variable_count(); ++variable) {
    const int begin = function.offset(variable);
    const int end = begin + function.size(variable);
    double largest = least;
    for (int cell = begin; cell < end; ++cell) largest = std::max(largest, relaxed[cell]);
    for (int cell = begin; cell < end; ++cell) {
      quality[cell] = largest > least ? (relaxed[cell] - least) / (largest - least) : 1.0;
    }
  }
}

Enumeration::Enumeration(const PairwiseFunction& function, Budget budget, std::uint64_t max_points)
    : function_(&function),
      budget_(std::move(budget)),
      max_points_(max_points),
      quality_(function.cell_count()),
      prefixes_(function.variable_count() + 1),
      point_(function.variable_count()),
      best_(function.variable_count()) {}

Enumeration::Result Enumeration::minimize(std::span<const double> linear,
                                          const Feasible& feasible) {
  return list(linear, 0.0, feasible);
}

Enumeration::Result Enumeration::minimize(std::span<const double> linear,
                                          std::span<const double> relaxed, double phi,
                                          const Feasible& feasible) {
  if (phi > 0.0) relaxed_to_quality(*function_, relaxed, quality_);
  for (;; phi = lowered_phi(phi)) {
    const Result result = list(linear, phi * (1.0 - kQualityTolerance), feasible);
    if (std::isfinite(result.value) || !result.complete || phi <= 0.0) return result;
  }
}

// Depth first. No quality exceeds 1, so a prefix below the threshold is dropped with all that would
// follow it. A threshold of 0 passes everything, whatever quality_ holds.
Enumeration::Result Enumeration::list(std::span<const double> linear, double threshold,
                                      const Feasible& feasible) {
  const PairwiseFunction& function = *function_;
  const int last = function.variable_count() - 1;
  const int max_nondefault = budget_.max_nondefault.value_or(last + 1);
  Result result;
  const auto visit = [&](double value) {
    if (result.points_listed == max_points_) {
      result.complete = false;
      return;
    }
    ++result.points_listed;
    if (value < result.value && (!feasible || feasible(point_))) {
      result.value = value;
      for (int variable = 0; variable <= last; ++variable) best_[variable] = point_[variable];
      result.point = best_;
    }
  };
  if (last < 0) {
    visit(0.0);
    return result;
  }

  int variable = 0;
  Value value = 0;
  while (result.complete) {
    const Prefix prefix = prefixes_[variable];
    const double* quality = &quality_[function.offset(variable)];
    const Value size = function.size(variable);
    const Value default_value = budget_.default_of(variable);
    const bool may_leave_default = prefix.nondefault < max_nondefault;
    for (; value < size; ++value) {
      if (prefix.quality * quality[value] < threshold) continue;
      if (!may_leave_default && value != default_value) continue;
      point_[variable] = value;
      const double sum = prefix.value + function.added_value(linear, point_, variable);
      if (variable < last) {
        prefixes_[variable + 1] = {sum, prefix.quality * quality[value],
                                   prefix.nondefault + (value != default_value ? 1 : 0)};
        break;
      }
      visit(sum);
    }
    if (value < size) {
      ++variable;
      value = 0;
    } else if (variable > 0) {
      value = point_[--variable] + 1;
    } else {
      break;
    }
  }
  return result;
}

}  // namespace hdmr_adp
