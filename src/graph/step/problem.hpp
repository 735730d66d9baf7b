// A whole decision problem as a graph. Every front end arrives at one.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "graph/step/step.hpp"
#include "hdmr_adp/model/model.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::graph {

struct Problem {
  // Locations point into these.
  std::shared_ptr<const std::vector<Source>> sources;
  ModelInfo info;
  std::string title;
  bool invariants_end_episodes = false;
  std::vector<Coordinate> initial_state;
  Clocks clocks;
  // A terminal state is absorbing, pays nothing and allows the default action.
  Step step;
};

// The message of a failed check, with its place. `value` is empty if it is not known.
std::string describe_fault(const Check& check, std::optional<double> value,
                           const std::string& occasion = "");

// Faults that need no run to be seen: errors if they always happen, and else one warning.
void report_constant_faults(const Step& step, std::vector<std::string>& warnings);

}  // namespace hdmr_adp::graph
