#include "graph/run/faults.hpp"

#include <fmt/core.h>

#include <bit>
#include <stdexcept>

#include "core/model_fault.hpp"
#include "graph/run/origins.hpp"
#include "graph/step/problem.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {
namespace {

struct LaneTuple {
  LaneTuple(const Occasion& occasion, int lane)
      : state(occasion.info.states.size()), action(occasion.info.actions.size()) {
    get_lane(occasion.block.states, lane, state);
    get_lane(occasion.block.actions, lane, action);
  }

  std::vector<Coordinate> state, action;
};

}  // namespace

void Occasion::fail_check(Mask lanes, std::span<const NodeId> faults, bool draws_known) const {
  const int lane = std::countr_zero(lanes);
  const LaneTuple tuple(*this, lane);
  const auto evaluated = [&](std::span<const NodeId> nodes) {
    return step.graph.evaluate(nodes, tuple.state, tuple.action, block.keys[lane]);
  };
  const std::vector<double> failed = evaluated(faults);
  for (std::size_t i = 0; i < faults.size(); ++i) {
    if (failed[faults[i]] == 0.0) continue;
    const Check& check = step.checks[i];
    std::optional<double> value;
    if (draws_known || !step.graph[check.value].is_random())
      value = evaluated({&check.value, 1})[check.value];
    fail(lane, describe_fault(check, value));
  }
  throw std::logic_error("the graph's machine and its plain twin disagree about a fault");
}

void Occasion::fail(int lane, const std::string& cause) const {
  const LaneTuple tuple(*this, lane);
  const std::size_t line_end = std::min(cause.find('\n'), cause.size());
  throw ModelFault(
      TuplePlace{info, stage, tuple.state, tuple.action}.placed(cause.substr(0, line_end)) +
      cause.substr(line_end));
}

void Occasion::check_rewards(const Numbers& rewards, Mask lanes) const {
  for (int lane = 0; lane < block.count; ++lane) {
    if (std::abs(rewards[lane]) <= kMaxPayoff || (lanes & lane_bit(lane)) == 0) continue;
    const LaneTuple tuple(*this, lane);
    fail(lane, point_at(origin_of_bad_reward(step, tuple.state, tuple.action, block.keys[lane]),
                        payoff_fault(info, -loss_sign(info) * rewards[lane])));
  }
}

}  // namespace hdmr_adp::graph
