// Lists the steps of a block of tuples exactly, from a summed plan.
#pragma once

#include "graph/run/forecaster.hpp"
#include "model/listed_step.hpp"

namespace hdmr_adp::graph {

class Lister {
 public:
  Lister(const ModelInfo& info, const CompiledForecast& forecast);

  // As Stepper::list_steps.
  Mask list(int stage, const TupleBlock& block, std::span<ListedStep> steps);

 private:
  void add_variable(std::size_t variable, std::span<ListedStep> steps);

  const ModelInfo& info_;
  const CompiledForecast& forecast_;
  Forecaster forecaster_;
};

}  // namespace hdmr_adp::graph
