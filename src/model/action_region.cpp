#include "model/action_region.hpp"

#include <algorithm>
#include <cmath>

#include "core/space.hpp"
#include "model/action_space.hpp"

namespace hdmr_adp {
namespace {

// Of a constraint's size. It outweighs the rounding of states and actions to single precision.
constexpr double kRegionMargin = 4e-7;

// A second value, for a difference quotient.
Coordinate value_nearby(const Variable& variable, Coordinate value) {
  const double number = number_at(variable, value);
  const double width = variable.high() - variable.low();
  const double reach =
      std::isfinite(width) ? std::min(width, 1 + std::abs(number)) : 1 + std::abs(number);
  const double step =
      variable.kind == Variable::Kind::real ? std::max(reach / 1024, std::abs(number) / 4096) : 1.0;
  return nearest_coordinate(variable,
                            number + step <= variable.high() ? number + step : number - step);
}

}  // namespace

void ActionRegion::describe(Stepper& stepper, TupleBlock& scratch, Coordinates state,
                            Coordinates action) {
  const ModelInfo& info = stepper.info();
  const int variables = static_cast<int>(action.size());
  low_.resize(variables);
  high_.resize(variables);
  std::ranges::transform(info.actions, low_.begin(), &Variable::low);
  std::ranges::transform(info.actions, high_.begin(), &Variable::high);
  rows_.clear();
  const int constraints = stepper.constraint_count();
  if (constraints == 0) return;

  // Lane 0 holds the action itself, and each other lane moves one variable.
  std::vector<Row> rows(constraints);
  std::vector<double> excesses(static_cast<std::size_t>(constraints) * kLanes);
  for (int first = 0; first < variables; first += kLanes - 1) {
    scratch.count = 1 + std::min(kLanes - 1, variables - first);
    for (int lane = 0; lane < scratch.count; ++lane) {
      put_lane(scratch.states, lane, state);
      put_lane(scratch.actions, lane, action);
      const int v = first + lane - 1;
      if (lane > 0 && is_graded(info.actions[v]))
        scratch.actions[v * kLanes + lane] = value_nearby(info.actions[v], action[v]);
    }
    stepper.measure_constraints(scratch, excesses);
    for (int c = 0; c < constraints; ++c) {
      rows[c].limit = -excesses[c * kLanes];
      for (int lane = 1; lane < scratch.count; ++lane) {
        const int v = first + lane - 1;
        const double rise = excesses[c * kLanes + lane] - excesses[c * kLanes];
        const double run = number_at(info.actions[v], scratch.actions[v * kLanes + lane]) -
                           number_at(info.actions[v], action[v]);
        if (rise != 0.0 && std::isfinite(rise / run)) rows[c].weights.emplace_back(v, rise / run);
      }
    }
  }
  for (Row& row : rows) add_row(info, std::move(row), action);
}

// The row arrives with the limit on a change from `action`.
void ActionRegion::add_row(const ModelInfo& info, Row row, Coordinates action) {
  if (row.weights.empty() || !std::isfinite(row.limit)) return;
  for (const auto& [v, weight] : row.weights)
    row.limit += weight * number_at(info.actions[v], action[v]);
  if (row.weights.size() > 1) {
    rows_.push_back(std::move(row));
    return;
  }
  const auto [v, weight] = row.weights[0];
  const double bound = row.limit / weight;
  const double margin = kRegionMargin * std::abs(bound);
  const bool whole = info.actions[v].kind != Variable::Kind::real;
  if (weight > 0.0) {
    high_[v] = std::clamp(whole ? std::floor(bound + margin) : bound - margin, low_[v], high_[v]);
  } else {
    low_[v] = std::clamp(whole ? std::ceil(bound - margin) : bound + margin, low_[v], high_[v]);
  }
}

// Coordinate ascent on the rows' multipliers m >= 0, with the box kept exactly:
//   x(m) = clamp(point - scales^2 * sum of m_row * weights_row).
// A row's excess falls with its own multiplier, piecewise linearly.
void ActionRegion::project(std::span<const double> scales, std::span<double> point) const {
  constexpr int kMostPasses = 40;
  constexpr int kMostRootSteps = 24;
  std::vector<double> multipliers(rows_.size(), 0.0);
  bool settled = rows_.empty();
  for (int pass = 0; pass < kMostPasses && !settled; ++pass) {
    settled = true;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      for (int step = 0; step < kMostRootSteps; ++step) {
        double excess = -rows_[r].limit;
        double size = std::abs(rows_[r].limit);
        for (const auto& [v, weight] : rows_[r].weights) {
          const double part = weight * std::clamp(point[v], low_[v], high_[v]);
          excess += part;
          size += std::abs(part);
        }
        const double margin = kRegionMargin * size / 2;
        excess += margin;
        if (excess <= margin / 2 && (multipliers[r] == 0.0 || excess >= -margin / 2)) break;
        // Newton's step, on the variables that the box lets move that way now or later.
        double slope = 0.0;
        for (const auto& [v, weight] : rows_[r].weights) {
          const bool moves = weight * excess > 0.0 ? point[v] > low_[v] : point[v] < high_[v];
          if (moves) slope += std::pow(weight * scales[v], 2);
        }
        const double change = slope > 0.0 ? std::max(excess / slope, -multipliers[r]) : 0.0;
        if (change == 0.0) break;
        multipliers[r] += change;
        for (const auto& [v, weight] : rows_[r].weights)
          point[v] -= change * weight * scales[v] * scales[v];
        settled = false;
      }
    }
  }
  for (std::size_t v = 0; v < point.size(); ++v) point[v] = std::clamp(point[v], low_[v], high_[v]);
}

bool draw_from_region(Stepper& stepper, int stage, Coordinates state, Random& random,
                      std::span<Coordinate> action) {
  constexpr int kTries = 64;
  constexpr int kProjections = 3;
  const ModelInfo& info = stepper.info();
  TupleBlock block(info);
  ActionRegion region;
  std::vector<double> point(action.size());
  const std::vector<double> scales(action.size(), 1.0);
  for (int attempt = 0; attempt < kTries; ++attempt) {
    draw_action(info, action_budget(info), random, action);
    // A constraint that is not linear needs a second look from where the first has led.
    for (int projection = 0; projection < kProjections; ++projection) {
      region.describe(stepper, block, state, action);
      for (int v = 0; v < std::ssize(action); ++v) {
        const Variable& variable = info.actions[v];
        const bool redrawn =
            projection == 0 && variable.is_numeric() && action[v] != default_coordinate(variable);
        point[v] = redrawn ? draw_number(region.low(v), region.high(v), random)
                           : number_at(variable, action[v]);
      }
      region.project(scales, point);
      for (std::size_t v = 0; v < action.size(); ++v)
        action[v] = nearest_coordinate(info.actions[v], point[v]);
      if (stepper.allows(stage, state, action)) return true;
    }
  }
  return false;
}

}  // namespace hdmr_adp
