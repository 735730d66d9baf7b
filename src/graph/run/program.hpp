// Part of a graph as a flat list of instructions over registers of kLanes lanes.
//
// A truth value lives in a mask register, one bit a lane, and anything else in a number register.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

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
  int index;     // as in Node; for a choice or a lookup, its number within the program
  double value;  // as in Node; for a variable or a lookup, what its index 0 stands for
};

struct Program {
  std::vector<Instruction> instructions;
  std::vector<Operand> operands;
  std::vector<std::vector<double>> tables;
  // The instructions from here on depend on the scenario, and can be repeated by themselves.
  std::size_t scenario_begin = 0;
  int choices = 0;
  int mask_registers = 0;
  int number_registers = 0;
  // By node. After a run, they hold good for the outputs only.
  std::vector<int> mask_slot;
  std::vector<int> number_slot;
};

Program compile(const Graph& graph, std::span<const NodeId> mask_outputs,
                std::span<const NodeId> number_outputs);

}  // namespace hdmr_adp::graph
