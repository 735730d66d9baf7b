#include "minimize/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "core/profile.hpp"
#include "minimize/dual_bound.hpp"

namespace hdmr_adp {
namespace {

// What rounding may add to a bound, as a share of the function's magnitude.
constexpr double kBoundTolerance = 0x1p-46;
// The states along one branch may take this much memory; the search ends unproved past it.
constexpr std::size_t kMaxBranchBytes = std::size_t{512} << 20;

// Sweeps go on while each closes at least this share of the gap. The root's bound is reported and
// serves every node, so it gets more care.
struct Patience {
  int max_sweeps;
  double least_gain;
};
constexpr Patience kRootPatience{1000, 1e-3};
constexpr Patience kNodePatience{20, 0.1};

class TreeSearch {
 public:
  TreeSearch(const PairwiseFunction& function, std::span<const double> linear,
             const ProofOptions& options)
      : function_(function),
        linear_(linear),
        options_(options),
        magnitude_(function.magnitude(linear)),
        failures_(function.variable_count()),
        point_(function.variable_count()) {}

  Proof run(Values start) {
    if (std::ssize(start) == function_.variable_count()) offer(start);
    branch_.emplace_back(function_, linear_);
    explore(0);
    proof_.complete = !stopped_;
    double root_bound = branch_.front().bound() - kBoundTolerance * magnitude_;
    if (options_.integer_values) root_bound = std::ceil(root_bound);
    proof_.lower_bound = proof_.complete ? to_beat() : std::min(root_bound, to_beat());
    return std::move(proof_);
  }

 private:
  double to_beat() const { return std::min(proof_.value, options_.cutoff); }

  // A box whose bound is above this holds nothing better. Real values count as equal within
  // the rounding error, or the search would visit every tie.
  double ceiling() const {
    const double rounding = kBoundTolerance * magnitude_;
    if (options_.integer_values) return to_beat() - 1.0 + rounding;
    return std::nextafter(to_beat() - rounding, -DualBound::kRemoved);
  }

  bool is_hopeless(double bound) const { return bound > ceiling() || bound == DualBound::kRemoved; }
  bool out_of_time() const { return clock_.seconds() > options_.time_limit_seconds; }

  void offer(Values point) {
    const double value = function_.value(linear_, point);
    if (value < to_beat()) {
      proof_.value = value;
      proof_.point.assign(point.begin(), point.end());
    }
  }

  void offer_most_promising_point(const DualBound& box) {
    for (int variable = 0; variable < function_.variable_count(); ++variable) {
      Value best = 0;
      for (Value value = 1; value < function_.size(variable); ++value) {
        if (box.cell_bound(variable, value) < box.cell_bound(variable, best)) best = value;
      }
      point_[variable] = best;
    }
    offer(point_);
  }

  // Returns whether the box may still hold a better point.
  bool raise_bound(DualBound& box, const Patience& patience) {
    for (int sweep = 0; sweep < patience.max_sweeps; ++sweep) {
      const double before = box.bound();
      box.sweep(ceiling());
      if (is_hopeless(box.bound())) return false;
      const double gap = std::min(to_beat(), magnitude_) - before;
      if (box.bound() - before <= patience.least_gain * gap || out_of_time()) break;
    }
    offer_most_promising_point(box);
    return !is_hopeless(box.bound());
  }

  // Few values, many open pairs and a record of failures make for a small tree. -1 at a leaf.
  int branching_variable(const DualBound& box) const {
    int best = -1;
    double best_score = 0.0;
    for (int variable = 0; variable < function_.variable_count(); ++variable) {
      if (box.values_left(variable) == 1) continue;
      double weight = 0.5;
      for (const PairwiseFunction::Link& link : function_.links(variable)) {
        if (box.values_left(link.other) > 1) weight += 1.0;
      }
      const double score = weight * (1.0 + failures_[variable]) / box.values_left(variable);
      if (score > best_score) {
        best = variable;
        best_score = score;
      }
    }
    return best;
  }

  // Returns false if the box's own bound closed it.
  bool explore(std::size_t depth) {
    ++proof_.nodes;
    DualBound& box = branch_[depth];
    if (!raise_bound(box, depth == 0 ? kRootPatience : kNodePatience)) return false;
    const int variable = branching_variable(box);
    if (variable < 0) return true;

    std::vector<std::pair<double, Value>> children;
    children.reserve(function_.size(variable));
    for (Value value = 0; value < function_.size(variable); ++value) {
      children.emplace_back(box.cell_bound(variable, value), value);
    }
    std::ranges::sort(children);
    for (const auto& [bound, value] : children) {
      if (is_hopeless(bound)) break;
      stopped_ = stopped_ || proof_.nodes >= options_.max_nodes || out_of_time() ||
                 (depth + 2) * box.bytes() > kMaxBranchBytes;
      if (stopped_) break;
      if (branch_.size() == depth + 1) {
        branch_.push_back(box);
      } else {
        branch_[depth + 1] = box;
      }
      branch_[depth + 1].assign(variable, value);
      if (!explore(depth + 1)) failures_[variable] += 1.0 / box.values_left(variable);
    }
    return true;
  }

  const PairwiseFunction& function_;
  std::span<const double> linear_;
  const ProofOptions& options_;
  double magnitude_;
  Stopwatch clock_;

  std::deque<DualBound> branch_;  // the boxes from the root to the present node
  std::vector<double> failures_;
  std::vector<Value> point_;
  bool stopped_ = false;
  Proof proof_;
};

}  // namespace

Proof branch_and_bound(const PairwiseFunction& function, std::span<const double> linear,
                       Values start, const ProofOptions& options) {
  return TreeSearch(function, linear, options).run(start);
}

}  // namespace hdmr_adp
