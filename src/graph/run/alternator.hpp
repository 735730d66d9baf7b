// Forecasts all the actions of a model with Alternatives, or all the cells of one with Parts.
#pragma once

#include <vector>

#include "graph/run/compiled_model.hpp"
#include "graph/run/machine.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

class Alternator {
 public:
  explicit Alternator(const CompiledModel& model);

  // As Stepper::forecast_alternatives.
  void forecast(const TupleBlock& block, AlternativesForecast& forecast);

 private:
  // From a register to a row of `values_` or of `rows_`.
  struct Transfer {
    const Numbers* numbers;
    const Variable* variable;  // null for a probability
    Value* values;
    float* row;
  };

  void lay_out(const Variable& variable, const Cases& cases);

  const AlternativesPlan& plan_;
  Machine machine_;
  std::vector<Value> values_;
  std::vector<LaneRow> rows_;
  std::vector<Transfer> transfers_;
  std::vector<LaneVariable> distributions_;
};

}  // namespace hdmr_adp::graph
