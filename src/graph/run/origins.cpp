#include "graph/run/origins.hpp"

namespace hdmr_adp::graph {

Location origin_of_bad_reward(const Step& model, Coordinates state, Coordinates action,
                              std::uint64_t key) {
  constexpr int kDrawsTried = 32;
  std::vector<double> values;
  const auto is_bad = [&](NodeId id) { return !std::isfinite(values[id]); };
  for (int i = 0; i < kDrawsTried && (i == 0 || !is_bad(model.reward)); ++i) {
    values = model.graph.evaluate({&model.reward, 1}, state, action, key + i);
  }
  Location origin = model.reward_location;
  for (NodeId id = model.reward; is_bad(id);) {
    const auto known = std::ranges::find(model.origins, id, &Condition::node);
    if (known != model.origins.end()) origin = known->location;
    const Node& node = model.graph[id];
    const auto cause = node.op == Op::select
                           ? node.arguments.begin() + (values[node.arguments[0]] != 0.0 ? 1 : 2)
                           : std::ranges::find_if(node.arguments, is_bad);
    if (cause == node.arguments.end()) break;
    id = *cause;
  }
  return origin;
}

}  // namespace hdmr_adp::graph
