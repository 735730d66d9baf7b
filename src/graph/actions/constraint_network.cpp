#include "graph/actions/constraint_network.hpp"

#include <unordered_map>
#include <utility>

#include "core/work.hpp"

namespace hdmr_adp::graph {

std::vector<NodeId> state_inputs_of(const Step& model) {
  const Graph& graph = model.graph;
  std::vector<NodeId> read = nodes_of(model.preconditions);
  for (const NodeId id : graph.reachable(read, kReadsAction)) {
    read.insert(read.end(), graph[id].arguments.begin(), graph[id].arguments.end());
  }
  std::erase_if(read, [&](NodeId id) { return graph[id].inputs != kReadsState; });
  std::ranges::sort(read);
  read.erase(std::unique(read.begin(), read.end()), read.end());
  return read;
}

ConstraintNetwork::ConstraintNetwork(const Step& model, std::span<const NodeId> state_inputs)
    : variable_cells_(model.actions.size(), -1) {
  const Graph& graph = model.graph;
  std::unordered_map<NodeId, int> cell_of;
  const auto cell_for = [&](NodeId id) {
    const auto [entry, added] = cell_of.try_emplace(id, static_cast<int>(cells_.size()));
    if (added) cells_.emplace_back().node = &graph[id];
    return entry->second;
  };
  for (const NodeId id : state_inputs) cell_for(id);
  const std::vector<NodeId> required = nodes_of(model.preconditions);
  for (const NodeId id : graph.reachable(required, kReadsAction)) {
    const Node& node = graph[id];
    std::vector<int> arguments;
    for (const NodeId argument : node.arguments) arguments.push_back(cell_for(argument));
    const int cell = cell_for(id);
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      cells_[arguments[i]].readers.push_back({cell, node.op == Op::sum ? node.weights[i] : 0.0});
    }
    cells_[cell].arguments = std::move(arguments);
    cells_[cell].exact_sum =
        node.op == Op::sum && node.integer && node.range.low > -0x1p52 && node.range.high < 0x1p52;
    if (node.op == Op::action) variable_cells_[node.index] = cell;
  }
  for (const NodeId id : required) cells_[cell_for(id)].required = true;
  ranges_.resize(cells_.size());
}

bool ConstraintNetwork::reset(std::span<const double> state_inputs) {
  constexpr double kWorkOfEdge = 20;
  counted_work.nanoseconds +=
      kWorkOfEdge * static_cast<double>(std::exchange(edges_, 0) + cells_.size());
  trail_.clear();
  undecided_ = 0;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const Cell& cell = cells_[i];
    if (i < state_inputs.size()) {
      ranges_[i] = Interval::between(state_inputs[i], state_inputs[i]);
    } else {
      ranges_[i] = cell.arguments.empty() ? cell.node->range : recomputed(cell);
    }
    if (cell.required && ranges_[i].high == 0.0) return false;
    if (cell.required && !ranges_[i].is_point()) ++undecided_;
  }
  return true;
}

bool ConstraintNetwork::assign(int variable, Value value) {
  const int cell = variable_cells_[variable];
  if (cell < 0 || all_hold()) return true;
  const double number = cells_[cell].node->range.low + value;
  // The trail doubles as the queue of changes to pass on.
  std::size_t passed = trail_.size();
  if (!narrow(cell, {number, number})) return false;
  while (passed < trail_.size()) {
    const Change change = trail_[passed++];
    edges_ += cells_[change.cell].readers.size();
    for (const Edge& edge : cells_[change.cell].readers) {
      if (ranges_[edge.reader].is_point()) continue;
      if (!narrow(edge.reader, updated(edge, change))) return false;
    }
  }
  return true;
}

void ConstraintNetwork::undo(Mark mark) {
  for (; trail_.size() > mark.changes; trail_.pop_back()) {
    ranges_[trail_.back().cell] = trail_.back().before;
  }
  undecided_ = mark.undecided;
}

bool ConstraintNetwork::narrow(int cell, Interval range) {
  if (range == ranges_[cell]) return true;
  trail_.push_back({cell, ranges_[cell], range});
  ranges_[cell] = range;
  if (!cells_[cell].required) return true;
  --undecided_;
  return range.high > 0.0;
}

Interval ConstraintNetwork::recomputed(const Cell& cell) {
  scratch_.clear();
  for (const int argument : cell.arguments) scratch_.push_back(ranges_[argument]);
  return bound(*cell.node, scratch_);
}

// The commonest nodes, which are also the widest, need not look at all their arguments again.
Interval ConstraintNetwork::updated(const Edge& edge, const Change& change) {
  const Cell& cell = cells_[edge.reader];
  const Interval range = ranges_[edge.reader];
  const Op op = cell.node->op;
  if (cell.exact_sum) {
    const double low_rise = edge.weight * (change.after.low - change.before.low);
    const double high_rise = edge.weight * (change.after.high - change.before.high);
    return edge.weight > 0.0 ? Interval{range.low + low_rise, range.high + high_rise}
                             : Interval{range.low + high_rise, range.high + low_rise};
  }
  if (op == Op::logical_not) return {1.0 - change.after.high, 1.0 - change.after.low};
  if (op != Op::all && op != Op::any) return recomputed(cell);
  const double neutral = op == Op::all ? 1.0 : 0.0;
  if (change.after.low != neutral) return change.after;
  const bool all_neutral = std::all_of(cell.arguments.rbegin(), cell.arguments.rend(),
                                       [&](int i) { return ranges_[i] == change.after; });
  return all_neutral ? change.after : range;
}

}  // namespace hdmr_adp::graph
