#include "policy/drift.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/coordinates.hpp"
#include "core/space.hpp"
#include "core/statistics.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

// For each watched variable: its mean index, or number, in either half of the steps, and the shares
// of the second half that it spends at its two ends.
enum DriftColumn { kEarlyMean, kLateMean, kShareAtLowest, kShareAtHighest, kDriftColumns };

std::vector<std::size_t> watched_variables(const ModelInfo& info) {
  std::vector<std::size_t> watched;
  for (std::size_t i = 0; i < info.states.size(); ++i) {
    const Variable& variable = info.states[i];
    if (variable.kind != Variable::Kind::categorical && is_graded(variable) &&
        !variable.name.starts_with('_')) {
      watched.push_back(i);
    }
  }
  return watched;
}

// One variable over all replications.
struct Course {
  const Variable& variable;
  std::array<SampleMean, kDriftColumns> columns{};
  SampleMean rise{};

  double mean(DriftColumn column) const { return columns[column].mean(); }
  // Where a queue or a shelf is empty: the index of 0, or of the value nearest to it.
  double empty() const {
    if (variable.is_numeric()) return 0.0;
    return std::clamp(-static_cast<double>(variable.lowest), 0.0, variable.size - 1.0);
  }
};

std::optional<std::string> describe_growth(const Course& course) {
  constexpr double kLeastRise = 5.0;
  // Steady growth from empty gives 3, and a queue at exactly full load 1.8.
  constexpr double kLeastRatio = 1.3;
  constexpr double kLeastIntervals = 2.0;
  const double early = course.mean(kEarlyMean);
  const double late = course.mean(kLateMean);
  const double rise = std::abs(late - early);
  // What rises alike in every replication cannot be told from a clock that has yet to wrap round.
  const bool by_chance = course.rise.standard_error() > 0.0;
  if (!by_chance || (rise < kLeastRise && course.variable.kind != Variable::Kind::real) ||
      rise < kLeastIntervals * course.rise.ci95() ||
      std::abs(late - course.empty()) < kLeastRatio * std::abs(early - course.empty())) {
    return std::nullopt;
  }
  const double lowest = course.variable.is_numeric() ? 0.0 : course.variable.low();
  return fmt::format("{} (from {:.1f} to {:.1f})", course.variable.name, lowest + early,
                     lowest + late);
}

// A store that is full at times is also far from full at times. An overloaded queue may seldom be
// exactly full, but it stays close.
std::optional<std::string> describe_bound(const Course& course, Value bound) {
  constexpr double kLeastShare = 0.02;
  constexpr double kWideReach = 50.0;
  const double share = course.mean(bound == 0 ? kShareAtLowest : kShareAtHighest);
  const double reach = std::abs(bound - course.empty());
  const double closeness = reach >= kWideReach ? 0.2 : 0.1;
  if (reach < 2.0 || share < kLeastShare ||
      std::abs(bound - course.mean(kLateMean)) > closeness * reach) {
    return std::nullopt;
  }
  return fmt::format("{} (at {} in {:.0f}% of the later steps)", course.variable.name,
                     value_text(course.variable, bound), 100.0 * share);
}

bool always_starts_at(const Outcomes& initial, std::size_t variable, Value value) {
  for (std::size_t i = 0; i < initial.size(); ++i) {
    if (initial.probability(i) > 0.0 && initial.state(i)[variable] != value) return false;
  }
  return true;
}

std::string first_findings(std::span<const std::string> findings) {
  constexpr std::size_t kMostNamed = 6;
  const std::size_t named = std::min(findings.size(), kMostNamed);
  const std::string text = fmt::format("{}", fmt::join(findings.first(named), ", "));
  return named == findings.size() ? text
                                  : fmt::format("{} and {} more", text, findings.size() - named);
}

}  // namespace

std::size_t drift_row_width(const ModelInfo& info) {
  return watched_variables(info).size() * kDriftColumns;
}

DriftRecorder::DriftRecorder(const ModelInfo& info)
    : state_width_(info.states.size()), watched_(watched_variables(info)) {
  for (const std::size_t variable : watched_) {
    highest_.push_back(info.states[variable].is_numeric() ? kNumeric
                                                          : info.states[variable].size - 1);
  }
}

void DriftRecorder::start(int replications, std::int64_t steps) {
  steps_ = steps;
  observed_ = 0;
  sums_.assign(replications * watched_.size() * kDriftColumns, 0);
}

void DriftRecorder::observe(Coordinates states) {
  const bool late = observed_++ >= steps_ / 2;
  const std::size_t count = watched_.size();
  double* sums = sums_.data();
  for (std::size_t first = 0; first < states.size(); first += state_width_) {
    for (std::size_t i = 0; i < count; ++i, sums += kDriftColumns) {
      const Coordinate value = states[first + watched_[i]];
      if (highest_[i] == kNumeric) {
        sums[late ? kLateMean : kEarlyMean] += value;
      } else if (late) {
        sums[kLateMean] += value;
        sums[kShareAtLowest] += value == 0 ? 1 : 0;
        sums[kShareAtHighest] += value == highest_[i] ? 1 : 0;
      } else {
        sums[kEarlyMean] += value;
      }
    }
  }
}

void DriftRecorder::finish(std::span<double> rows) const {
  const std::int64_t early = steps_ / 2;
  for (std::size_t i = 0; i < std::min(rows.size(), sums_.size()); ++i) {
    const std::int64_t steps = i % kDriftColumns == kEarlyMean ? early : steps_ - early;
    // A single step has no first half, and NaN raises no warning of growth.
    rows[i] = steps == 0 ? NAN : sums_[i] / static_cast<double>(steps);
  }
}

std::vector<std::string> drift_warnings(const Model& model, std::span<const double> rows) {
  const std::vector<std::size_t> watched = watched_variables(model.info());
  const Outcomes initial = initial_states_of(model);
  std::vector<std::string> growing;
  std::vector<std::string> at_bound;
  for (std::size_t i = 0; i < watched.size(); ++i) {
    Course course{model.info().states[watched[i]]};
    for (std::size_t at = i * kDriftColumns; at < rows.size();
         at += watched.size() * kDriftColumns) {
      for (int column = 0; column < kDriftColumns; ++column) {
        course.columns[column].add(rows[at + column]);
      }
      course.rise.add(rows[at + kLateMean] - rows[at + kEarlyMean]);
    }
    const std::size_t bounds_before = at_bound.size();
    for (const Value bound : {0, course.variable.size - 1}) {
      if (always_starts_at(initial, watched[i], bound)) continue;
      if (const auto finding = describe_bound(course, bound)) at_bound.push_back(*finding);
    }
    if (at_bound.size() > bounds_before) continue;
    if (const auto finding = describe_growth(course)) growing.push_back(*finding);
  }
  std::vector<std::string> warnings;
  if (!growing.empty()) {
    warnings.push_back(fmt::format(
        "the state drifts: between the first and the second half of the steps, the mean moves for "
        "{}; the policy may be unstable, or the run too short to settle",
        first_findings(growing)));
  }
  if (!at_bound.empty()) {
    warnings.push_back(fmt::format(
        "the state sits at its bound: {}; if the bound stands in for no limit, the policy is "
        "unstable and the result depends on the bound",
        first_findings(at_bound)));
  }
  return warnings;
}

}  // namespace hdmr_adp
