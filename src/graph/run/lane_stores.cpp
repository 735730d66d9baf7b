#include "graph/run/lane_stores.hpp"

#include <bit>
#include <cmath>

#include "core/coordinates.hpp"
#include "graph/run/scenario_walk.hpp"
#include "graph/run/value_index.hpp"

namespace hdmr_adp::graph {
namespace {

// Loops of a fixed length vectorise best.
template <class Work>
[[gnu::always_inline]] inline void for_lanes(int lanes, const Work& work) {
  if (lanes <= kNarrowLanes) {
    for (int lane = 0; lane < kNarrowLanes; ++lane) work(lane);
  } else {
    for (int lane = 0; lane < kLanes; ++lane) work(lane);
  }
}

[[gnu::always_inline]] inline float clamped_chance(double number) {
  const double positive = number > kImpossible ? number : 0.0;
  return static_cast<float>(positive < 1.0 ? positive : 1.0);
}

template <class Entry>
[[gnu::always_inline]] inline Mask store_entries(const Numbers& numbers, const Variable& variable,
                                                 int lanes, Entry* __restrict row) {
  if (!variable.is_numeric()) {
    const auto lowest = static_cast<double>(variable.lowest);
    const double last = variable.size - 1;
    for_lanes(
        lanes, [&](int lane) __attribute__((always_inline)) {
          row[lane] = static_cast<Entry>(index_of(numbers[lane], lowest, last));
        });
    return 0;
  }
  Mask overflowed = 0;
  for (Mask lane = 0; lane < kLanes; ++lane) {
    const bool sound = std::abs(numbers[lane]) <= kMaxNumber;
    overflowed |= static_cast<Mask>(!sound) << lane;
    const double number = sound ? numbers[lane] + 0.0 : 0.0;
    if constexpr (std::is_same_v<Entry, Coordinate>) {
      row[lane] = number;
    } else {
      row[lane] = std::bit_cast<Entry>(value_holding(number));
    }
  }
  return overflowed;
}

}  // namespace

HDMR_ADP_VECTORISED
Mask store_values(const Numbers& numbers, const Variable& variable, int lanes, Value* column) {
  return store_entries(numbers, variable, lanes, column);
}

HDMR_ADP_VECTORISED
Mask store_coordinates(const Numbers& numbers, const Variable& variable, int lanes,
                       Coordinate* column) {
  return store_entries(numbers, variable, lanes, column);
}

HDMR_ADP_VECTORISED
Mask store_point_values(const Numbers& numbers, const Variable& variable, int lanes, float* row) {
  return store_entries(numbers, variable, lanes, row);
}

float probability_of(double number) { return clamped_chance(number); }

HDMR_ADP_VECTORISED
void store_probabilities(const Numbers& numbers, int lanes, float* __restrict row) {
  for_lanes(
      lanes, [&](int lane)
                 __attribute__((always_inline)) { row[lane] = clamped_chance(numbers[lane]); });
}

HDMR_ADP_VECTORISED
void add_probabilities(const Numbers& numbers, int lanes, float* __restrict row) {
  for_lanes(
      lanes, [&](int lane)
                 __attribute__((always_inline)) { row[lane] += clamped_chance(numbers[lane]); });
}

}  // namespace hdmr_adp::graph
