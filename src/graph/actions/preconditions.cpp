#include "graph/actions/preconditions.hpp"

#include "graph/actions/feasible_actions.hpp"

namespace hdmr_adp::graph {

std::vector<int> idle_action_variables(const Step& model) {
  std::vector<NodeId> roots = nodes_of(model.preconditions);
  roots.insert(roots.end(), model.next_states.begin(), model.next_states.end());
  roots.push_back(model.reward);
  const std::vector<int> read = model.graph.variables_read(roots, Op::action);
  std::vector<int> idle;
  for (int v = 0; v < std::ssize(model.actions); ++v) {
    if (!std::ranges::binary_search(read, v)) idle.push_back(v);
  }
  return idle;
}

std::string point_at_clash(std::span<const Location> statements) {
  std::string lines;
  for (const Location& location : statements) {
    lines += "\n" + point_at(location, lines.empty() ? "this precondition cannot hold there"
                                                     : "together with this one");
  }
  return lines;
}

std::string describe_clash(const ModelInfo& info, const Step& model,
                           std::span<const NodeId> state_inputs, std::span<const double> inputs) {
  std::vector<std::vector<Condition>> statements = by_statement(model.preconditions);
  Step relaxed = model;
  Random random(0);
  std::vector<Coordinate> action(info.actions.size());
  std::vector<Location> clashing;
  for (std::vector<Condition>& statement : statements) {
    std::vector<Condition> left_out = std::exchange(statement, {});
    relaxed.preconditions.clear();
    for (const std::vector<Condition>& other : statements) {
      relaxed.preconditions.insert(relaxed.preconditions.end(), other.begin(), other.end());
    }
    if (FeasibleActions(info, relaxed, state_inputs).find_any(inputs, random, action) ==
        FeasibleActions::Result::none) {
      continue;
    }
    clashing.push_back(left_out[0].location);
    statement = std::move(left_out);
  }
  return point_at_clash(clashing);
}

}  // namespace hdmr_adp::graph
