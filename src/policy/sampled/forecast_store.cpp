#include "policy/sampled/forecast_store.hpp"

#include <cstring>

#include "core/keys.hpp"
#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

// What lies below the floor counts for little: enough to break ties.
constexpr double kTrustBelowFloor = 0.01;

HDMR_ADP_VECTORISED
void narrow_lanes(const Value* values, std::uint16_t* out) {
  for (int lane = 0; lane < kLanes; ++lane) out[lane] = static_cast<std::uint16_t>(values[lane]);
}

// Whole rows of a fixed length are much quicker to write than runs of varying length.
HDMR_ADP_VECTORISED
void fill_lanes_from(int first, Values point, Value* columns) {
  for (const Value value : point) {
    for (int lane = 0; lane < kLanes; ++lane) columns[lane] = lane >= first ? value : columns[lane];
    columns += kLanes;
  }
}

int stored_rows(const Variable& variable) { return variable.size == 2 ? 1 : variable.size; }

}  // namespace

void ForecastStore::append(const ModelInfo& info, const Forecast& forecast, int lanes) {
  blocks_.push_back({lanes, forecast.count});
  losses_.insert(losses_.end(), forecast.loss.begin(), forecast.loss.begin() + lanes);
  for (const Scenario& scenario : std::span(forecast.scenarios).first(forecast.count)) {
    certain_.insert(certain_.end(), scenario.certain.begin(), scenario.certain.end());
    std::size_t value_count = 0;
    std::size_t row_count = 1;
    for (std::size_t v = 0; v < info.states.size(); ++v) {
      value_count += scenario.certain[v] != 0 ? kLanes : 0;
      row_count += scenario.certain[v] != 0 ? 0 : stored_rows(info.states[v]);
    }
    values_.resize(values_.size() + value_count);
    rows_.resize(rows_.size() + row_count);
    std::uint16_t* values = values_.data() + values_.size() - value_count;
    LaneRow* rows = rows_.data() + rows_.size() - row_count;
    std::ranges::copy(scenario.weight, (rows++)->begin());
    int cells_end = 0;
    for (std::size_t v = 0; v < info.states.size(); ++v) {
      cells_end += info.states[v].size;
      if (scenario.certain[v] != 0) {
        narrow_lanes(&scenario.values[v * kLanes], values);
        values += kLanes;
      } else {
        const int count = stored_rows(info.states[v]);
        std::memcpy(rows->data(), &scenario.probabilities[(cells_end - count) * kLanes],
                    count * sizeof(LaneRow));
        rows += count;
      }
    }
  }
}

void ForecastStore::clear() {
  blocks_.clear();
  losses_.clear();
  certain_.clear();
  values_.clear();
  rows_.clear();
}

std::size_t ForecastStore::bytes() const {
  return std::span(losses_).size_bytes() + certain_.size() + std::span(values_).size_bytes() +
         std::span(rows_).size_bytes();
}

void ForecastStore::look_ahead(const ModelInfo& info, const NextValue& next,
                               std::vector<double>& values) const {
  thread_local std::vector<LaneVariable> variables;
  variables.resize(info.states.size());
  const double* loss = losses_.data();
  const std::uint8_t* certain = certain_.data();
  const std::uint16_t* next_values = values_.data();
  const LaneRow* rows = rows_.data();
  for (const Block& block : blocks_) {
    std::array<double, kLanes> expected{};
    for (int s = 0; s < block.scenarios; ++s) {
      const LaneRow& weights = *rows++;
      for (std::size_t v = 0; v < variables.size(); ++v) {
        if (*certain++ != 0) {
          variables[v] = {next_values, nullptr, info.states[v].size};
          next_values += kLanes;
        } else {
          variables[v] = {nullptr, rows, info.states[v].size};
          rows += stored_rows(info.states[v]);
        }
      }
      LaneRow result;
      next.evaluator.evaluate(variables, result);
      for (int lane = 0; lane < kLanes; ++lane) {
        expected[lane] += static_cast<double>(weights[lane]) * result[lane];
      }
    }
    for (int lane = 0; lane < block.lanes; ++lane) {
      double value = next.offset + expected[lane];
      if (value < next.floor) value = next.floor + kTrustBelowFloor * (value - next.floor);
      values.push_back(*loss++ + info.discount * value);
    }
  }
  profile().tuples += losses_.size();
}

std::uint64_t forecast_key(Values state) { return hash_of(state); }

Values append_tuples(TupleBlock& block, Values state, std::uint64_t key, Values actions) {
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

void TupleValuer::begin(int stage, const NextValue& next, ForecastStore* keep,
                        std::size_t keep_bytes) {
  stage_ = stage;
  next_ = &next;
  keep_ = keep;
  keep_bytes_ = keep_bytes;
  block_.count = 0;
  values_.clear();
}

void TupleValuer::add(Values state, std::uint64_t key, Values actions) {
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
  const ModelInfo& info = stepper_.info();
  {
    const PhaseScope scope(Phase::model);
    stepper_.forecast(stage_, block_, forecast_);
  }
  if (keep_ != nullptr && keep_->bytes() <= keep_bytes_)
    keep_->append(info, forecast_, block_.count);
  latest_.clear();
  latest_.append(info, forecast_, block_.count);
  latest_.look_ahead(info, *next_, values_);
  block_.count = 0;
}

}  // namespace hdmr_adp
