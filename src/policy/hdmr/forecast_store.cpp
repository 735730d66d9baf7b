#include "policy/hdmr/forecast_store.hpp"

#include <cstring>

namespace hdmr_adp {
namespace {

HDMR_ADP_VECTORISED
void narrow_lanes(const Value* values, std::uint16_t* out) {
  for (int lane = 0; lane < kLanes; ++lane) out[lane] = static_cast<std::uint16_t>(values[lane]);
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

void ForecastStore::for_each_scenario(const ModelInfo& info, const Visitor& visit) const {
  thread_local std::vector<LaneVariable> variables;
  variables.resize(info.states.size());
  const std::uint8_t* certain = certain_.data();
  const std::uint16_t* next_values = values_.data();
  const LaneRow* rows = rows_.data();
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    for (int s = 0; s < blocks_[block].scenarios; ++s) {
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
      visit(block, weights, variables);
    }
  }
}

void ForecastStore::expect(const ModelInfo& info, const TermSumEvaluator& function,
                           std::vector<double>& means) const {
  std::size_t first = means.size();
  std::size_t current = 0;
  means.resize(first + losses_.size(), 0.0);
  for_each_scenario(info, [&](std::size_t block, const LaneRow& weights, auto variables) {
    for (; current < block; ++current) first += blocks_[current].lanes;
    LaneRow result;
    function.evaluate(variables, result);
    for (int lane = 0; lane < blocks_[block].lanes; ++lane) {
      means[first + lane] += static_cast<double>(weights[lane]) * result[lane];
    }
  });
}

}  // namespace hdmr_adp
