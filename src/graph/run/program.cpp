#include "graph/run/program.hpp"

#include <algorithm>

#include "graph/expression/functions.hpp"
#include "graph/step/standard_form.hpp"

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
      return position == 0;
    default:
      return false;
  }
}

ProgramPhase phase_of(const Node& node) {
  if (node.reads(kReadsSeed)) return kOfSeeds;
  if (node.reads(kReadsScenario))
    return node.reads(kReadsAction) ? kOfScenarioAndTuple : kOfScenario;
  return node.reads(kReadsAction | kReadsDraw) ? kOfTuple : kOfState;
}

class Compiler {
 public:
  Compiler(const Graph& graph, bool imports)
      : graph_(graph), imports_(imports), uses_left_(graph.size()) {
    program_.mask_slot.assign(graph.size(), kNoSlot);
    program_.number_slot.assign(graph.size(), kNoSlot);
  }

  Program compile(std::span<const NodeId> mask_outputs, std::span<const NodeId> number_outputs) {
    std::vector<NodeId> roots(mask_outputs.begin(), mask_outputs.end());
    roots.insert(roots.end(), number_outputs.begin(), number_outputs.end());
    program_.tabulation = std::make_shared<const Tabulation>(tabulate(graph_, roots));
    const std::vector<NodeId> nodes = needed_by(roots);
    for (const NodeId id : roots) ++uses_left_[id];
    for (const NodeId id : nodes) {
      for (const NodeId argument : arguments_of(id)) ++uses_left_[argument];
      if (is_import(id)) program_.imports.push_back(id);
      if (is_import(id) || graph_[id].op == Op::seed)
        program_.number_slot[id] = take_number_register();
    }
    for (int phase = 0; phase < kPhases; ++phase) {
      // What a phase reads of earlier ones must outlast its repeats.
      for (const NodeId id : nodes) {
        if (program_.number_slot[id] != kNoSlot && uses_left_[id] > 0) ++uses_left_[id];
      }
      const auto is_due = [&](NodeId id) {
        const ProgramPhase own = phase_of(graph_[id]);
        return (imports_ && own < kOfScenario ? own + kOfScenario : own) == phase;
      };
      // Leaves wait for their first use, so that they do not hold a register from the start.
      for (const NodeId id : nodes) {
        if (is_due(id) && !arguments_of(id).empty()) emit(id);
      }
      for (const NodeId id : mask_outputs) {
        if (is_due(id)) slot_for(id, true);
      }
      for (const NodeId id : number_outputs) {
        if (is_due(id)) slot_for(id, false);
      }
      program_.ends[phase] = program_.instructions.size();
    }
    return std::move(program_);
  }

 private:
  bool is_import(NodeId id) const {
    return imports_ && !graph_.is_constant(id) && !graph_[id].reads(kReadsScenario);
  }

  std::span<const NodeId> arguments_of(NodeId id) const {
    if (is_import(id)) return {};
    const auto found = program_.tabulation->find(id);
    return found != program_.tabulation->end() ? found->second.arguments : graph_[id].arguments;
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
    if (is_import(id)) {
      append(id, Op::seed, true, {{program_.number_slot[id], false, 0.0}}, 0.0);
    } else if (node.op == Op::constant || as_mask == node.boolean) {
      const bool is_index = !node.numeric && (node.op == Op::state || node.op == Op::action);
      append(id, node.op, as_mask, {}, is_index ? node.range.low : node.value);
    } else {
      append(id, Op::sum, false, {{slot_for(id, true), true, 1.0}}, 0.0);
    }
    return slot;
  }

  void emit(NodeId id) {
    const Node& node = graph_[id];
    const auto found = program_.tabulation->find(id);
    const Tabulated* tabulated = found != program_.tabulation->end() ? &found->second : nullptr;
    const std::span<const NodeId> arguments = arguments_of(id);
    std::vector<Operand> operands;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const bool as_mask = tabulated == nullptr && takes_mask(node, i, graph_[arguments[i]]);
      operands.push_back({slot_for(arguments[i], as_mask), as_mask,
                          tabulated == nullptr && node.op == Op::sum ? node.weights[i] : 0.0});
    }
    append(id, node.op, node.boolean, operands,
           tabulated != nullptr ? tabulated->lowest_key : node.value);
    Instruction& instruction = program_.instructions.back();
    instruction.table = node.table;
    instruction.interpolates =
        is_standard_normal(node) && graph_[node.arguments[0]].op == Op::scenario_draw;
    if (tabulated != nullptr && tabulated->quantiles)
      instruction.quantiles = &*tabulated->quantiles;
    if (tabulated != nullptr && !tabulated->quantiles) instruction.values = &tabulated->values;
    // Operands are released afterwards, so no instruction writes over its own input.
    for (const NodeId argument : arguments) {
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
  bool imports_;
  Program program_;
  std::vector<int> uses_left_;
  std::vector<int> free_numbers_;
};

}  // namespace

double Program::cost(ProgramPhase first, ProgramPhase last) const {
  constexpr double kOfReading = 5;
  constexpr double kOfCalling = 60;
  double total = 0.0;
  for (const Instruction& instruction : part(first, last)) {
    const Op op = instruction.op;
    const bool reads = instruction.values != nullptr || instruction.quantiles != nullptr ||
                       instruction.table != nullptr || instruction.interpolates || op == Op::pick;
    const bool calls =
        op == Op::mass || op == Op::variate || (op == Op::function && instruction.index > kSqrt);
    const double per_operand = op == Op::choice ? kOfReading : instruction.yields_mask ? 0.25 : 0.5;
    total += reads   ? kOfReading
             : calls ? kOfCalling
                     : per_operand * (1 + instruction.operand_count);
  }
  return total;
}

Program compile(const Graph& graph, std::span<const NodeId> mask_outputs,
                std::span<const NodeId> number_outputs) {
  return Compiler(graph, false).compile(mask_outputs, number_outputs);
}

Program compile_scenario_part(const Graph& graph, std::span<const NodeId> number_outputs) {
  return Compiler(graph, true).compile({}, number_outputs);
}

}  // namespace hdmr_adp::graph
