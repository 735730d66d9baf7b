// Part of a graph as a flat list of instructions over registers of kLanes lanes.
//
// A truth value lives in a mask register, one bit a lane, and anything else in a number register.
// The instructions fall into phases by what they read, so that each is repeated only when that
// changes.
#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "graph/expression/graph.hpp"
#include "graph/run/tables.hpp"

namespace hdmr_adp::graph {

enum ProgramPhase {
  kOfState,
  kOfTuple,  // the action too, or the tuple's own draws
  kOfScenario,
  kOfScenarioAndTuple,
  kOfSeeds,
  kPhases
};

struct Operand {
  int slot;
  bool is_mask;
  double weight;  // in a sum
};

struct Instruction {
  Op op;
  bool yields_mask;
  int slot;
  int first_operand;
  int operand_count;
  int index;     // as in Node; for a choice, its number within the program
  double value;  // as in Node; for a variable or a tabulated node, what index 0 stands for
  // If one of these is set, it takes the place of the operation. Its operands are then the key, or
  // the draw and the key.
  const std::vector<double>* values = nullptr;
  const Quantiles* quantiles = nullptr;
  const Table* table = nullptr;  // as in Node
  bool interpolates = false;     // a standard normal draw of a scenario
};

struct Program {
  std::span<const Instruction> part(ProgramPhase first, ProgramPhase last) const {
    return std::span(instructions).first(ends[last]).subspan(first == 0 ? 0 : ends[first - 1]);
  }
  // About the vector operations of some phases.
  double cost(ProgramPhase first, ProgramPhase last) const;

  std::vector<Instruction> instructions;
  std::array<std::size_t, kPhases> ends{};
  std::vector<Operand> operands;
  std::shared_ptr<const Tabulation> tabulation;
  // The caller fills the number registers of these, and of the seeds.
  std::vector<NodeId> imports;
  int choices = 0;
  int mask_registers = 0;
  int number_registers = 0;
  // By node. After a run, they hold good for the outputs only.
  std::vector<int> mask_slot;
  std::vector<int> number_slot;
};

Program compile(const Graph& graph, std::span<const NodeId> mask_outputs,
                std::span<const NodeId> number_outputs);

// Only what reads the scenario. What that needs of the rest is imported.
Program compile_scenario_part(const Graph& graph, std::span<const NodeId> number_outputs);

}  // namespace hdmr_adp::graph
