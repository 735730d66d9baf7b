// Finds the clocks of a model: the state variables whose next values read nothing but each other,
// such as counters, cycles and the flags that follow from them.
#pragma once

#include <span>
#include <vector>

#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

struct ClockRun {
  std::span<const double> at(int step) const {
    return std::span(values).subspan(step * variables.size(), variables.size());
  }
  Interval range_of(std::size_t clock) const;

  std::vector<int> variables;  // those that never change are left out
  std::vector<double> values;  // [step * variables.size() + clock], for each step run and one more
  // The first step at which all clocks show what they showed before; -1 if there is none.
  int first_repeat = -1;
};

// Runs the clocks from the initial state, up to the horizon. With none, it keeps only those that
// come round within as many steps as a variable can have values. If that would be too much work, it
// finds none.
ClockRun run_clocks(const Step& model, std::span<const double> initial_state, int horizon);

}  // namespace hdmr_adp::graph
