#include "graph/run/program.hpp"

#include <algorithm>

#include "graph/run/tables.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr int kNoSlot = -1;

bool takes_mask(const Node& node, std::size_t position, const Node& argument) {
  switch (node.op) {
    case Op::logical_not:
    case Op::all:
    case Op::any:
      return true;
    case Op::select:
      return position == 0 || node.boolean;
    case Op::sum:
      return argument.boolean;
    case Op::choice:
      return position == 1;
    default:
      return false;
  }
}

class Compiler {
 public:
  explicit Compiler(const Graph& graph) : graph_(graph), uses_left_(graph.size()) {
    program_.mask_slot.assign(graph.size(), kNoSlot);
    program_.number_slot.assign(graph.size(), kNoSlot);
  }

  Program compile(std::span<const NodeId> mask_outputs, std::span<const NodeId> number_outputs) {
    std::vector<NodeId> roots(mask_outputs.begin(), mask_outputs.end());
    roots.insert(roots.end(), number_outputs.begin(), number_outputs.end());
    tables_ = find_tables(graph_, roots);
    const std::vector<NodeId> nodes = needed_by(roots);
    for (const NodeId id : roots) ++uses_left_[id];
    for (const NodeId id : nodes) {
      for (const NodeId argument : arguments_of(id)) ++uses_left_[argument];
    }
    for (const bool in_scenario : {false, true}) {
      const auto is_due = [&](NodeId id) {
        return graph_[id].reads(kReadsScenario) == in_scenario;
      };
      // Leaves wait for their first use, so that they do not hold a register from the start.
      for (const NodeId id : nodes) {
        if (is_due(id) && !graph_[id].arguments.empty()) emit(id);
      }
      for (const NodeId id : mask_outputs) {
        if (is_due(id)) slot_for(id, true);
      }
      for (const NodeId id : number_outputs) {
        if (is_due(id)) slot_for(id, false);
      }
      if (in_scenario) break;
      program_.scenario_begin = program_.instructions.size();
      // What the scenarios read must outlast their repeats.
      for (const NodeId id : nodes) {
        if (program_.number_slot[id] != kNoSlot && uses_left_[id] > 0) ++uses_left_[id];
      }
    }
    return std::move(program_);
  }

 private:
  std::span<const NodeId> arguments_of(NodeId id) const {
    const auto table = tables_.find(id);
    if (table != tables_.end()) return {&table->second.index, 1};
    return graph_[id].arguments;
  }

  std::vector<NodeId> needed_by(std::span<const NodeId> roots) const {
    std::vector<bool> needed(graph_.size(), false);
    for (const NodeId id : roots) needed[id] = true;
    std::vector<NodeId> nodes;
    for (NodeId id = graph_.size(); id-- > 0;) {
      if (!needed[id]) continue;
      nodes.push_back(id);
      for (const NodeId argument : arguments_of(id)) needed[argument] = true;
    }
    std::ranges::reverse(nodes);
    return nodes;
  }

  int slot_for(NodeId id, bool as_mask) {
    const int& slot = (as_mask ? program_.mask_slot : program_.number_slot)[id];
    if (slot != kNoSlot) return slot;
    const Node& node = graph_[id];
    if (node.op == Op::constant || as_mask == node.boolean) {
      append(id, node.op, as_mask, {},
             node.op == Op::constant ? node.value
             : node.numeric          ? 0.0
                                     : node.range.low);
    } else {
      append(id, Op::sum, false, {{slot_for(id, true), true, 1.0}}, 0.0);
    }
    return slot;
  }

  void emit_operation(NodeId id) {
    const Node& node = graph_[id];
    std::vector<Operand> operands;
    for (std::size_t i = 0; i < node.arguments.size(); ++i) {
      const bool as_mask = takes_mask(node, i, graph_[node.arguments[i]]);
      operands.push_back({slot_for(node.arguments[i], as_mask), as_mask,
                          node.op == Op::sum ? node.weights[i] : 0.0});
    }
    append(id, node.op, node.boolean, operands, node.value);
  }

  void emit_lookup(NodeId id, Table& table) {
    append(id, Op::lookup, graph_[id].boolean, {{slot_for(table.index, false), false, 0.0}},
           table.lowest);
    program_.instructions.back().index = static_cast<int>(program_.tables.size());
    program_.tables.push_back(std::move(table.entries));
  }

  void emit(NodeId id) {
    const auto table = tables_.find(id);
    table == tables_.end() ? emit_operation(id) : emit_lookup(id, table->second);
    // Operands are released afterwards, so no instruction writes over its own input.
    for (const NodeId argument : arguments_of(id)) {
      if (--uses_left_[argument] == 0 && program_.number_slot[argument] != kNoSlot) {
        free_numbers_.push_back(program_.number_slot[argument]);
      }
    }
  }

  void append(NodeId id, Op op, bool yields_mask, const std::vector<Operand>& operands,
              double value) {
    const int slot = yields_mask ? program_.mask_registers++ : take_number_register();
    (yields_mask ? program_.mask_slot : program_.number_slot)[id] = slot;
    program_.instructions.push_back(
        {op, yields_mask, slot, static_cast<int>(program_.operands.size()),
         static_cast<int>(operands.size()),
         op == Op::choice ? program_.choices++ : graph_[id].index, value});
    program_.operands.insert(program_.operands.end(), operands.begin(), operands.end());
  }

  int take_number_register() {
    if (free_numbers_.empty()) return program_.number_registers++;
    const int slot = free_numbers_.back();
    free_numbers_.pop_back();
    return slot;
  }

  const Graph& graph_;
  Program program_;
  std::unordered_map<NodeId, Table> tables_;
  std::vector<int> uses_left_;
  std::vector<int> free_numbers_;
};

}  // namespace

Program compile(const Graph& graph, std::span<const NodeId> mask_outputs,
                std::span<const NodeId> number_outputs) {
  return Compiler(graph).compile(mask_outputs, number_outputs);
}

}  // namespace hdmr_adp::graph
