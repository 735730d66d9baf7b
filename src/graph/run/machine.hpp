// Runs a program on a block of tuples. Graph::evaluate is its plain twin.
#pragma once

#include <vector>

#include "graph/run/lanes.hpp"
#include "graph/run/program.hpp"
#include "graph/run/scenario_walk.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

struct Registers {
  std::vector<Mask> masks;
  std::vector<Numbers> numbers;
  std::vector<const Numbers*> options;  // scratch
};

class Machine {
 public:
  // Draws that depend on the key alone.
  static constexpr int kUnstratified = -1;

  explicit Machine(const Program& program);

  // Runs all that does not depend on the scenario. Over the strata 0 .. kSampledScenarios - 1,
  // each draw falls once into each of as many equally likely slices.
  void run(const TupleBlock& block, int stratum = kUnstratified);
  // Runs the rest, for the walk's current scenario.
  void run_scenario(const TupleBlock& block, ScenarioWalk& walk);

  const Program& program() const { return *program_; }

  // Outputs. Lanes from the block's count on hold anything.
  Mask mask(NodeId output) const { return registers_.masks[program_->mask_slot[output]]; }
  const Numbers& numbers(NodeId output) const {
    return registers_.numbers[program_->number_slot[output]];
  }

 private:
  const Program* program_;
  Registers registers_;
};

}  // namespace hdmr_adp::graph
