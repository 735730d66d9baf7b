// From a machine's registers to a Scenario.
#pragma once

#include <vector>

#include "graph/forecast/plan.hpp"
#include "graph/run/machine.hpp"

namespace hdmr_adp::graph {

class ScenarioStore {
 public:
  // All three must outlive it.
  ScenarioStore(const ModelInfo& info, const Graph& graph, const ForecastPlan& plan);

  // The variable then gets any certain value, and its nodes need not be computed.
  void leave_out(int variable) { left_out_[variable] = true; }

  // All but the weights. Returns the lanes in which a number has overflowed.
  Mask store(const Machine& machine, int lanes, Scenario& scenario) const;

 private:
  Mask store_points(const Machine& machine, const Variable& variable, const Cases& cases, int lanes,
                    Scenario& scenario) const;
  void store_rows(const Machine& machine, const Variable& variable, const Cases& cases, int lanes,
                  float* rows) const;

  const ModelInfo& info_;
  const Graph& graph_;
  const ForecastPlan& plan_;
  std::vector<int> offsets_;
  std::vector<bool> left_out_;
};

}  // namespace hdmr_adp::graph
