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
  // What becomes of an episode that breaks a state invariant.
  enum class Breach { ignored, ends, warns };
  Breach breach = Breach::ignored;
  bool is_matrix = false;  // it was given as a table of all its states, so solving that is cheap
  std::vector<Coordinate> initial_state;
  Clocks clocks;
  std::vector<NodeId> derived;  // the values of the last state variables; see derived.hpp
  // A terminal state is absorbing, pays nothing and allows the default action.
  Step step;
};

// The message of a failed check, with its place. `value` is empty if it is not known.
std::string describe_fault(const Check& check, std::optional<double> value,
                           const std::string& occasion = "");

// Fills in what follows from the variables and the step, and readies the step for compiling. A
// state that breaks an invariant must be terminal by now, if it is to be.
void complete_problem(Problem& problem, std::optional<int> max_nondefault_actions,
                      std::vector<std::string>& warnings);

}  // namespace hdmr_adp::graph
