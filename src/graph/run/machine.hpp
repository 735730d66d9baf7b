// Runs a program on a block of tuples. Graph::evaluate is its plain twin.
#pragma once

#include <vector>

#include "graph/run/lanes.hpp"
#include "graph/run/program.hpp"
#include "graph/run/scenario_walk.hpp"
#include "graph/run/strata.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

struct Registers {
  std::vector<Mask> masks;
  std::vector<Numbers> numbers;
  std::vector<const Numbers*> options;  // scratch
};

// Which scenario each lane is in: by the walk's choices, or by its stratum.
struct Scenarios {
  ScenarioWalk* walk = nullptr;
  const Strata* strata = nullptr;
  int first = 0;  // lane i is in stratum (first + step * i) mod their count
  int step = 0;
};

class Machine {
 public:
  explicit Machine(const Program& program);

  // Runs all that does not depend on the scenario. What reads only the state is kept from the last
  // run if the states are the same.
  void run(const TupleBlock& block);
  // Runs some of the later phases.
  void run(const TupleBlock& block, ProgramPhase first, ProgramPhase last,
           const Scenarios& scenarios = {});

  const Program& program() const { return *program_; }

  // Outputs. Lanes from the block's count on hold anything.
  Mask mask(NodeId output) const { return registers_.masks[program_->mask_slot[output]]; }
  const Numbers& numbers(NodeId output) const {
    return registers_.numbers[program_->number_slot[output]];
  }
  // Of a seed or an import; null if the program does not read it.
  Numbers* input(NodeId id) {
    const int slot = program_->number_slot[id];
    return slot < 0 ? nullptr : &registers_.numbers[slot];
  }

 private:
  const Program* program_;
  Registers registers_;
  std::array<double, kPhases> costs_{};
  std::vector<Coordinate> last_states_;
  int last_count_ = 0;
};

}  // namespace hdmr_adp::graph
