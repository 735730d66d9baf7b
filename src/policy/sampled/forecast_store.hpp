// Forecasts in compact form, and the look-ahead value of their tuples:
//
//   Q(state, action) = expected loss + discount * E V(next state).
//
// A stationary model's forecasts hold at every stage, so the solver keeps them between stages.
#pragma once

#include <span>
#include <vector>

#include "hdmr/term_sum.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp {

// The loss-to-go V of the next stage, which must outlive this.
struct NextValue {
  NextValue(const TermSum& value, double floor_value)
      : evaluator(value), offset(value.offset), floor(floor_value) {}

  TermSumEvaluator evaluator;
  double offset;
  double floor;
};

class ForecastStore {
 public:
  void append(const ModelInfo& info, const Forecast& forecast, int lanes);
  void clear();
  std::size_t bytes() const;

  // Appends Q for each tuple.
  void look_ahead(const ModelInfo& info, const NextValue& next, std::vector<double>& values) const;

 private:
  struct Block {
    int lanes;
    int scenarios;
  };

  std::vector<Block> blocks_;
  std::vector<double> losses_;
  // For each scenario: its weights in rows_, then each variable in values_ or in rows_.
  std::vector<std::uint8_t> certain_;
  std::vector<std::uint16_t> values_;
  std::vector<LaneRow> rows_;
};

// Gathers tuples into full blocks and computes their Q.
class TupleValuer {
 public:
  explicit TupleValuer(Stepper& stepper) : stepper_(stepper), block_(stepper.info()) {}

  // The forecasts are also added to `keep`, if given, until it holds more than `keep_bytes`.
  void begin(int stage, const NextValue& next, ForecastStore* keep = nullptr,
             std::size_t keep_bytes = 0);
  // One state with several actions, which meet common random numbers.
  void add(Values state, std::uint64_t key, Values actions);
  // Q in the order added; valid until the next `begin`.
  std::span<const double> finish();

 private:
  void flush();

  Stepper& stepper_;
  TupleBlock block_;
  Forecast forecast_;
  ForecastStore latest_;
  std::vector<double> values_;
  int stage_ = 0;
  const NextValue* next_ = nullptr;
  ForecastStore* keep_ = nullptr;
  std::size_t keep_bytes_ = 0;
};

// The key of a state's sampled forecasts. It makes a decision a function of the state alone.
std::uint64_t forecast_key(Values state);

// Fills lanes from block.count on with one state and as many of the actions as fit. Returns the
// actions that are left.
Values append_tuples(TupleBlock& block, Values state, std::uint64_t key, Values actions);

}  // namespace hdmr_adp
