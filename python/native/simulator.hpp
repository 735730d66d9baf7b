// A model that is known only through functions on many rows at once.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "hdmr_adp/model/model.hpp"
#include "row_draws.hpp"

namespace hdmr_adp::python {

// Arrays of numbers are stored by variable: entry [variable * rows + row].
struct BatchFunctions {
  // `tuples` holds the state variables and then the action variables, and `results` gets the next
  // state and then the payoff.
  std::function<void(int stage, const RowKeys& rows, std::span<double> tuples,
                     std::span<double> results)>
      step;
  // Writes 1 or 0 for each row. Empty if every action is feasible.
  std::function<void(int stage, std::span<double> tuples, std::span<double> results)> feasible;
};

std::unique_ptr<Model> make_simulator(ModelInfo info, BatchFunctions functions);

}  // namespace hdmr_adp::python
