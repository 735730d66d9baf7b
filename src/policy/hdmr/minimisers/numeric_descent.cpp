// The descents of a NumericSeeker.
#include <algorithm>
#include <cmath>

#include "policy/hdmr/minimisers/numeric_seeker.hpp"

namespace hdmr_adp {
namespace {

// Multiples of the quasi-Newton step, and of the radius along the steepest descent, that a line
// tries.
constexpr std::array kNewtonMultiples = {0.04, 0.15, 0.4, 1.0, 2.0, 5.0};
constexpr std::array kSteepestMultiples = {1.0, 4.0};

// Eigen's own sums depend on how the vector is aligned.
double dot_in_order(const Vector& a, const Vector& b) {
  double total = 0.0;
  for (int i = 0; i < a.size(); ++i) total += a[i] * b[i];
  return total;
}

// Of a symmetric matrix.
Vector times(const Matrix& matrix, const Vector& vector) {
  Vector product = Vector::Zero(vector.size());
  for (int i = 0; i < vector.size(); ++i) product += vector[i] * matrix.row(i).transpose();
  return product;
}

}  // namespace

void NumericSeeker::begin_descent() {
  ++descents_;
  iterations_ = 0;
  failures_ = 0;
  radius_ = tuning_.first_radius;
  inverse_hessian_.resize(0, 0);
  offer_probes();
}

void NumericSeeker::offer_probes() {
  begin_turn(Turn::probes);
  moves_.clear();
  if (stepper_.has_limits()) stepper_.describe_region(state_, best_, region_);
  for (const int v : graded_) {
    const double least =
        info_.actions[v].kind == Variable::Kind::real ? std::abs(point_[v]) * 0x1p-20 : 1.0;
    const double step = std::max(radius_ * scales_[v], least);
    offer_move(v, point_[v] - step);
    offer_move(v, point_[v] + step);
  }
}

void NumericSeeker::learn_probes(std::span<const double> values) {
  const int count = static_cast<int>(graded_.size());
  Vector gradient = Vector::Zero(count);
  Vector bends = Vector::Zero(count);
  for (int i = 0; i < count; ++i) {
    const int v = graded_[i];
    // A probe that is infeasible, or that a bound holds in place, leaves a one-sided difference.
    std::array<double, 2> runs{};
    std::array<double, 2> rises{};
    for (const int side : {0, 1}) {
      if (values[2 * i + side] == HUGE_VAL) continue;
      runs[side] = (moves_[2 * i + side].number - point_[v]) / scales_[v];
      rises[side] = values[2 * i + side] - best_value_;
    }
    if (runs[1] > runs[0]) gradient[i] = (rises[1] - rises[0]) / (runs[1] - runs[0]);
    if (runs[0] < 0.0 && runs[1] > 0.0)
      bends[i] = 2 * (rises[1] / runs[1] - rises[0] / runs[0]) / (runs[1] - runs[0]);
  }
  update_curvature(gradient, bends);
  offer_line(static_cast<int>(std::ranges::min_element(values) - values.begin()));
}

void NumericSeeker::update_curvature(const Vector& gradient, const Vector& bends) {
  Vector position(gradient.size());
  for (int i = 0; i < position.size(); ++i) position[i] = point_[graded_[i]] / scales_[graded_[i]];
  if (inverse_hessian_.size() == 0) {
    // Where Q is straight, the first step is a few radii long.
    const double least =
        std::max(gradient.cwiseAbs().maxCoeff() / (tuning_.straight_radii * radius_), 1e-300);
    inverse_hessian_ = bends.cwiseMax(least).cwiseInverse().asDiagonal();
  } else {
    // H += ((s'y + y'Hy) s s' / s'y - H y s' - s y'H) / s'y
    const Vector step = position - position_;
    const Vector change = gradient - gradient_;
    const double bend = dot_in_order(step, change);
    const Vector mapped = times(inverse_hessian_, change);
    const double expected = dot_in_order(change, mapped);
    if (bend > 1e-4 * std::sqrt(dot_in_order(step, step) * dot_in_order(change, change))) {
      const Vector along = ((bend + expected) / bend * step - mapped) / bend;
      for (int i = 0; i < step.size(); ++i) {
        inverse_hessian_.row(i) += (step[i] * along - mapped[i] / bend * step).transpose();
      }
    }
  }
  position_ = std::move(position);
  gradient_ = gradient;
}

void NumericSeeker::offer_line(int best_probe) {
  const Move probe = moves_[best_probe];
  begin_turn(Turn::line);
  draft_ = point_;
  draft_[probe.variable] = probe.number;
  offer();

  Vector free = Vector::Ones(gradient_.size());
  for (int i = 0; i < free.size(); ++i) {
    const int v = graded_[i];
    const double room =
        gradient_[i] > 0.0 ? point_[v] - region_.low(v) : region_.high(v) - point_[v];
    if (room <= 1e-6 * scales_[v]) free[i] = 0.0;
  }
  const Vector slope = gradient_.cwiseProduct(free);
  const double steepest = slope.cwiseAbs().maxCoeff();
  if (!(steepest > 0.0)) return;
  const auto offer_along = [&](const Vector& direction, double multiple) {
    draft_ = point_;
    for (int i = 0; i < direction.size(); ++i)
      draft_[graded_[i]] -= multiple * direction[i] * scales_[graded_[i]];
    if (std::ranges::all_of(draft_, [](double number) { return std::isfinite(number); })) offer();
  };
  const Vector newton = times(inverse_hessian_, slope).cwiseProduct(free);
  for (const double multiple : kNewtonMultiples) offer_along(newton, multiple);
  for (const double multiple : kSteepestMultiples)
    offer_along(slope, multiple * radius_ / steepest);
}

// A line that gains nothing was misled by what lies between the probes, so they move closer.
void NumericSeeker::after_line(double gain) {
  if (gain <= tolerance()) {
    // Whole numbers can come no closer than 1.
    const bool can_shrink = std::ranges::any_of(graded_, [&](int v) {
      return info_.actions[v].kind == Variable::Kind::real || radius_ * scales_[v] >= 1.5;
    });
    failures_ = can_shrink ? failures_ + 1 : tuning_.descent_failures;
    radius_ /= tuning_.radius_shrinkage;
    inverse_hessian_.resize(0, 0);
  }
  // The first gains only undo a poor start.
  if (iterations_ >= 2) largest_gain_ = std::max(largest_gain_, gain);
  if (++iterations_ < most_iterations_ && failures_ < tuning_.descent_failures)
    return offer_probes();
  descents_ < most_descents_ ? offer_scan() : offers_.clear();
}

}  // namespace hdmr_adp
