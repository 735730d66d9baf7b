#include "graph/step/endings.hpp"

namespace hdmr_adp::graph {

std::optional<Ending> find_ending(Step& step, Coordinates initial_state) {
  constexpr double kMostRebuilds = 1e6;
  Graph& graph = step.graph;
  double rebuilds = 0.0;
  // Its own flag is a front end's last variable but for the stage.
  for (int v = static_cast<int>(step.states.size()); v-- > 0 && rebuilds < kMostRebuilds;) {
    const NodeId flag = step.states[v];
    if (graph[flag].op != Op::state || !graph[flag].boolean) continue;
    const NodeId over = initial_state[v] == 0.0 ? kTrue : kFalse;
    const auto becomes = [&](NodeId id, NodeId result) {
      rebuilds += static_cast<double>(graph.reachable({&id, 1}, kReadsState).size());
      return graph.with_nodes({id}, kReadsState, {{flag, over}})[0] == result;
    };
    if (becomes(step.next_states[v], over) && becomes(step.reward, kFalse) &&
        becomes(step.terminal_reward, kFalse))
      return Ending{v, over == kTrue ? 1 : 0};
  }
  return std::nullopt;
}

}  // namespace hdmr_adp::graph
