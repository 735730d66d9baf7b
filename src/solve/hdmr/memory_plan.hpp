// What a sweep needs of a rank's memory, and what that leaves for caches. A sweep's size never
// depends on the memory, or the policy would depend on the ranks: one that does not fit is not
// made.
#pragma once

#include <optional>
#include <string>

#include "hdmr_adp/solve/options.hpp"
#include "parallel/communicator.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

class MemoryPlan {
 public:
  // Collective.
  MemoryPlan(const SolveOptions& options, const Communicator& comm);

  // Why the sweep does not fit, with the figure that it needs; nothing if it does.
  std::optional<std::string> shortfall(const SweepPlan& plan) const;

  // Shares out what the sweep leaves.
  void begin_sweep(const SweepPlan& plan);
  std::size_t forecast_bytes() const { return forecast_bytes_; }
  void set_forecast_bytes(std::size_t bytes) { forecast_bytes_ = bytes; }
  std::size_t decision_bytes() const { return decision_bytes_; }  // for each of two policies

 private:
  double needed_bytes(const SweepPlan& plan) const;

  int ranks_;
  double available_bytes_;
  double used_bytes_;  // of those, before the solve began
  std::size_t forecast_bytes_ = 0;
  std::size_t decision_bytes_ = 0;
};

}  // namespace hdmr_adp
