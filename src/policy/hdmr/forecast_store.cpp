#include "policy/hdmr/forecast_store.hpp"

#include <cstring>
#include <utility>

#include <algorithm>
#include "core/space.hpp"

namespace hdmr_adp {

void ForecastStore::append(const ModelInfo& info, const Forecast& forecast, int lanes) {
  const auto append_rows = [this](const float* first, int count) {
    rows_.resize(rows_.size() + count);
    std::memcpy(rows_[rows_.size() - count].data(), first, count * sizeof(LaneRow));
  };
  blocks_.push_back({lanes, forecast.count});
  losses_.insert(losses_.end(), forecast.loss.begin(), forecast.loss.begin() + lanes);
  for (const Scenario& scenario : std::span(forecast.scenarios).first(forecast.count)) {
    append_rows(scenario.weight.data(), 1);
    const float* points = scenario.points.data();
    int cells_end = 0;
    for (std::size_t v = 0; v < info.states.size(); ++v) {
      const Variable& variable = info.states[v];
      cells_end += variable.size;
      int count = 0;
      if (scenario.certain[v] != 0) {
        values_.insert(values_.end(), &scenario.values[v * kLanes],
                       &scenario.values[v * kLanes] + kLanes);
      } else if (scenario.point_counts[v] > 0) {
        count = -scenario.point_counts[v];
        append_rows(std::exchange(points, points - 2 * count * kLanes), -2 * count);
      } else {
        count = variable.size == 2 ? 1 : variable.size;
        append_rows(&scenario.probabilities[(cells_end - count) * kLanes], count);
      }
      row_counts_.push_back(count);
    }
  }
}

void ForecastStore::clear() {
  blocks_.clear();
  losses_.clear();
  row_counts_.clear();
  values_.clear();
  rows_.clear();
}

std::size_t ForecastStore::bytes() const {
  return std::span(losses_).size_bytes() + std::span(row_counts_).size_bytes() +
         std::span(values_).size_bytes() + std::span(rows_).size_bytes();
}

void ForecastStore::for_each_scenario(const ModelInfo& info, const Visitor& visit) const {
  thread_local std::vector<LaneVariable> variables;
  variables.resize(info.states.size());
  const int* row_count = row_counts_.data();
  const Value* next_values = values_.data();
  const LaneRow* rows = rows_.data();
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    for (int s = 0; s < blocks_[block].scenarios; ++s) {
      const LaneRow& weights = *rows++;
      for (std::size_t v = 0; v < variables.size(); ++v) {
        const int count = *row_count++;
        if (count == 0) {
          variables[v] = {next_values, nullptr, info.states[v].size};
          next_values += kLanes;
        } else {
          variables[v] = {nullptr, rows, info.states[v].size, std::max(-count, 0)};
          rows += count > 0 ? count : -2 * count;
        }
      }
      visit(block, weights, variables);
    }
  }
}

bool ForecastStore::has_few_successors(const ModelInfo& info) const {
  return blocks_.size() == 1 && blocks_[0].lanes <= kPackWidth && blocks_[0].scenarios > 1 &&
         std::ssize(rows_) == blocks_[0].scenarios && !has_numeric(info.states);
}

// A single decision among a few actions: the lanes hold its distinct successors.
void ForecastStore::expect_at_successors(const ModelInfo& info, const TermSumEvaluator& function,
                                         std::vector<double>& means) const {
  struct Use {
    int tuple, successor;
    float weight;
  };
  struct Scratch {
    std::vector<Value> columns;
    std::vector<LaneVariable> variables;
    std::vector<Use> uses;
  };
  thread_local Scratch thread_scratch;
  Scratch& scratch = thread_scratch;
  const std::size_t width = info.states.size();
  scratch.columns.resize(width * kLanes);
  scratch.variables.resize(width);
  for (std::size_t v = 0; v < width; ++v) scratch.variables[v] = {&scratch.columns[v * kLanes]};
  const std::size_t first = means.size();
  means.resize(first + losses_.size(), 0.0);

  int count = 0;
  const auto evaluate = [&] {
    LaneRow result;
    function.evaluate(scratch.variables, result, std::exchange(count, 0));
    for (const Use& use : scratch.uses)
      means[first + use.tuple] += static_cast<double>(use.weight) * result[use.successor];
    scratch.uses.clear();
  };
  for (std::size_t s = 0; s < rows_.size(); ++s) {
    if (count + kPackWidth > kLanes) evaluate();
    for (int tuple = 0; tuple < blocks_[0].lanes; ++tuple) {
      if (rows_[s][tuple] == 0.0F) continue;
      const Value* next = &values_[s * width * kLanes + tuple];
      const auto is_in = [&](int lane) {
        std::size_t v = 0;
        while (v < width && scratch.columns[v * kLanes + lane] == next[v * kLanes]) ++v;
        return v == width;
      };
      int lane = count - 1;
      while (lane >= 0 && !is_in(lane)) --lane;
      if (lane < 0) {
        lane = count++;
        for (std::size_t v = 0; v < width; ++v)
          scratch.columns[v * kLanes + lane] = next[v * kLanes];
      }
      scratch.uses.push_back({tuple, lane, rows_[s][tuple]});
    }
  }
  evaluate();
}

void ForecastStore::expect(const ModelInfo& info, const TermSumEvaluator& function,
                           std::vector<double>& means) const {
  if (has_few_successors(info)) return expect_at_successors(info, function, means);
  std::size_t first = means.size();
  std::size_t current = 0;
  means.resize(first + losses_.size(), 0.0);
  for_each_scenario(info, [&](std::size_t block, const LaneRow& weights, auto variables) {
    for (; current < block; ++current) first += blocks_[current].lanes;
    LaneRow result;
    function.evaluate(variables, result, blocks_[block].lanes);
    for (int lane = 0; lane < blocks_[block].lanes; ++lane) {
      means[first + lane] += static_cast<double>(weights[lane]) * result[lane];
    }
  });
}

}  // namespace hdmr_adp
