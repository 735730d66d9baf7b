#include "policy/hdmr/q_values.hpp"

#include <cmath>

#include "core/deadline.hpp"
#include "core/keys.hpp"
#include "core/profile.hpp"
#include "core/work.hpp"

namespace hdmr_adp {
namespace {

// Whole rows of a fixed length are much quicker to write than runs of varying length.
HDMR_ADP_VECTORISED
void fill_lanes_from(int first, Coordinates point, Coordinate* columns) {
  for (const Coordinate value : point) {
    for (int lane = 0; lane < kLanes; ++lane) columns[lane] = lane >= first ? value : columns[lane];
    columns += kLanes;
  }
}

double q_value(const ModelInfo& info, const NextValue& next, double loss, double mean) {
  const double value = loss + info.discount * next.trusted(mean);
  // A term can overflow at a numeric state that is far from the sample.
  return std::isfinite(value) ? value : HUGE_VAL;
}

}  // namespace

void NextValue::evaluate(Space space, Coordinates states, std::span<double> values) const {
  const std::size_t width = states.size() / values.size();
  thread_local std::vector<Value> columns;
  thread_local std::vector<LaneVariable> variables;
  columns.assign(width * kLanes, 0);
  variables.resize(width);
  for (std::size_t v = 0; v < width; ++v) variables[v].values = &columns[v * kLanes];
  for (std::size_t first = 0; first < values.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(kLanes, values.size() - first);
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t v = 0; v < width; ++v)
        columns[v * kLanes + i] = held_value(space[v], states[(first + i) * width + v]);
    }
    LaneRow row;
    evaluator.evaluate(variables, row, static_cast<int>(count));
    for (std::size_t i = 0; i < count; ++i) values[first + i] = trusted(row[i]);
  }
}

void append_q_values(const ModelInfo& info, const ForecastStore& forecasts, const NextValue& next,
                     std::vector<double>& values) {
  std::size_t tuple = values.size();
  forecasts.expect(info, next.evaluator, values);
  for (const double loss : forecasts.losses()) {
    values[tuple] = q_value(info, next, loss, values[tuple]);
    ++tuple;
  }
  profile().tuples += forecasts.losses().size();
}

// Of the state as Values, so that stored policies go on meeting the draws that they met.
std::uint64_t forecast_key(Space space, Coordinates state) {
  thread_local std::vector<Value> held;
  held.resize(state.size());
  std::ranges::transform(space, state, held.begin(), held_value);
  return hash_of(held);
}

Coordinates append_tuples(TupleBlock& block, Coordinates state, std::uint64_t key,
                          Coordinates actions) {
  const std::size_t width = block.actions.size() / kLanes;
  const int count = std::min(kLanes - block.count, static_cast<int>(actions.size() / width));
  constexpr int kShortRun = 8;
  if (count > kShortRun) fill_lanes_from(block.count, state, block.states.data());
  for (int i = 0; i < count; ++i) {
    if (count <= kShortRun) put_lane(block.states, block.count, state);
    put_lane(block.actions, block.count, actions.subspan(i * width, width));
    block.keys[block.count++] = key;
  }
  return actions.subspan(count * width);
}

void TupleValuer::begin(int stage, const NextValue& next, ForecastStore* keep) {
  stage_ = stage;
  next_ = &next;
  keep_ = keep;
  block_.count = 0;
  values_.clear();
}

void TupleValuer::add(Coordinates state, std::uint64_t key, Coordinates actions) {
  while (!actions.empty()) {
    actions = append_tuples(block_, state, key, actions);
    if (block_.count == kLanes) flush();
  }
}

std::span<const double> TupleValuer::finish() {
  if (block_.count > 0) flush();
  return values_;
}

void TupleValuer::flush() {
  check_deadline();
  const ModelInfo& info = stepper_.info();
  constexpr double kWorkOfVariable = 4;  // to choose a tuple, put it in its lane and store it
  counted_work.nanoseconds += kWorkOfVariable * block_.count *
                              static_cast<double>(info.states.size() + info.actions.size());
  if (keep_ == nullptr && !gains_by_keeping()) {
    const PhaseScope scope(Phase::model);
    std::array<double, kLanes> losses, means;
    stepper_.expect(stage_, block_, next_->evaluator, losses, means);
    for (int lane = 0; lane < block_.count; ++lane)
      values_.push_back(q_value(info, *next_, losses[lane], means[lane]));
    profile().tuples += std::exchange(block_.count, 0);
    return;
  }
  {
    const PhaseScope scope(Phase::model);
    stepper_.forecast(stage_, block_, forecast_);
  }
  if (keep_ != nullptr) keep_->append(info, forecast_, block_.count);
  latest_.clear();
  latest_.append(info, forecast_, block_.count);
  append_q_values(info, latest_, *next_, values_);
  block_.count = 0;
}

}  // namespace hdmr_adp
