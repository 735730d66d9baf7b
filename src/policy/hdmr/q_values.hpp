// The look-ahead value of (state, action) tuples:
//
//   Q(state, action) = expected loss + discount * E V(next state).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/sparse/term_variants.hpp"
#include "policy/hdmr/forecast_store.hpp"
#include "policy/hdmr/hdmr_policy.hpp"

namespace hdmr_adp {

// The loss-to-go V of the next stage, which must outlive this. A minimiser seeks out the places
// where a fit errs downward, so a mean v below the floor counts as floor + trust * (v - floor).
struct NextValue {
  NextValue(const TermSum& value, double floor_value, double trust_below_floor,
            const std::optional<Factor>& gate = {})
      : product(gate ? gated(value, *gate) : TermSum()),
        sum(gate ? product : value),
        evaluator(sum),
        offset(sum.offset),
        floor(gate ? std::min(floor_value, 0.0) : floor_value),
        trust(trust_below_floor) {}
  NextValue(const StageTables& tables, double trust_below_floor)
      : NextValue(tables.value, tables.floor, trust_below_floor, tables.gate) {}
  NextValue(const NextValue&) = delete;
  NextValue& operator=(const NextValue&) = delete;

  // From a mean that the evaluator gave.
  double trusted(double mean) const {
    const double value = offset + mean;
    return value < floor ? floor + trust * (value - floor) : value;
  }

  // At some states, which are stored one after another.
  void evaluate(Space space, Coordinates states, std::span<double> values) const;

  // Made on first use; always pass the same.
  const TermVariants& variants(const Variants& of) const {
    return variants_ ? *variants_ : variants_.emplace(sum, evaluator, of);
  }

  TermSum product;  // of the value and its gate, if it has one
  const TermSum& sum;
  TermSumEvaluator evaluator;
  double offset;
  double floor;
  double trust;

 private:
  mutable std::optional<TermVariants> variants_;
};

// Appends Q for each tuple of the forecasts.
void append_q_values(const ModelInfo& info, const ForecastStore& forecasts, const NextValue& next,
                     std::vector<double>& values);

// Gathers tuples into full blocks and computes their Q.
class TupleValuer {
 public:
  explicit TupleValuer(Stepper& stepper) : stepper_(stepper), block_(stepper.info()) {}

  // Where scenarios are drawn, it is quicker to draw them again.
  bool gains_by_keeping() const { return !structure_of(stepper_.model()).draws_scenarios; }
  // The forecasts are also added to `keep`, if given.
  void begin(int stage, const NextValue& next, ForecastStore* keep = nullptr);
  // One state with several actions, which meet common random numbers.
  void add(Coordinates state, std::uint64_t key, Coordinates actions);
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
};

// The key of a state's sampled forecasts. It makes a decision a function of the state alone.
std::uint64_t forecast_key(Space space, Coordinates state);

// Fills lanes from block.count on with one state and as many of the actions as fit. Returns the
// actions that are left.
Coordinates append_tuples(TupleBlock& block, Coordinates state, std::uint64_t key,
                          Coordinates actions);

}  // namespace hdmr_adp
