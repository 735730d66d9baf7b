#include "graph/forecast/branches.hpp"

#include <algorithm>
#include <map>

#include "core/space.hpp"
#include "graph/forecast/action_groups.hpp"
#include "graph/forecast/calculus.hpp"
#include "model/action_space.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr int kMostNestedDraws = 8;
constexpr std::size_t kMostBranches = 4096;
constexpr std::int64_t kEffortPerDraw = 30'000;

// An event is held as its probability, its reward and then, unless it is a mere part of the reward,
// its next state.
using Event = std::vector<NodeId>;
constexpr std::size_t kEventChance = 0;
constexpr std::size_t kEventReward = 1;
constexpr std::size_t kFirstNextState = 2;

class BranchPlanner {
 public:
  BranchPlanner(const ModelInfo& info, Step& model)
      : info_(info), model_(model), graph_(model.graph), calculus_(graph_) {}

  bool split_step() {
    std::vector<Addend> rest;
    if (!split_reward(model_.reward, 1.0, rest)) return false;
    Event step{kTrue, graph_.sum(rest)};
    step.insert(step.end(), model_.next_states.begin(), model_.next_states.end());
    return split_draws(step, 0);
  }

  BranchPlan& plan() { return plan_; }
  int events() const { return events_; }

 private:
  // A cost of each action would otherwise make every event read every action.
  bool split_reward(NodeId id, double weight, std::vector<Addend>& rest, int depth = 0) {
    const Node& node = graph_[id];
    if (node.op == Op::sum && node.reads(kReadsAction) && depth < kMostNestedDraws) {
      rest.push_back({graph_.constant(node.value), weight});
      for (std::size_t i = 0; i < node.arguments.size(); ++i) {
        if (!split_reward(node.arguments[i], weight * node.weights[i], rest, depth + 1))
          return false;
      }
      return true;
    }
    if (node.reads(kReadsAction) && !node.is_random())
      return add_event({kTrue, graph_.sum({{id, weight}})});
    rest.push_back({id, weight});
    return true;
  }

  // Of the draws with known parameters, the one with the most values: it decides which others
  // matter.
  std::optional<NodeId> widest_draw(const Event& event) const {
    std::optional<NodeId> widest;
    const auto width = [&](NodeId id) { return graph_[id].range.high - graph_[id].range.low; };
    for (const NodeId id :
         graph_.reachable(std::span(event).subspan(kFirstNextState), kReadsDraw)) {
      const Node& node = graph_[id];
      if (!node.is_distribution()) continue;
      const bool known =
          std::none_of(node.arguments.begin() + 1, node.arguments.end(),
                       [&](NodeId parameter) { return graph_[parameter].is_random(); });
      if (known && (!widest || width(id) > width(*widest))) widest = id;
    }
    return widest;
  }

  bool split_draws(Event event, int depth) {
    const std::optional<NodeId> draw = widest_draw(event);
    if (!draw) {
      ++events_;
      const std::optional<NodeId> reward =
          calculus_.try_expectation(event[kEventReward], kEffortPerDraw);
      event[kEventReward] = reward.value_or(kFalse);
      return reward && add_event(event);
    }
    const std::optional<Cases> cases = calculus_.try_cases(*draw, kEffortPerDraw);
    if (!cases || depth == kMostNestedDraws) return false;
    return std::ranges::all_of(*cases, [&](const Case& outcome) {
      Event given = graph_.with_nodes(event, kReadsDraw, {{*draw, outcome.value}});
      given[kEventChance] = graph_.multiply(given[kEventChance], outcome.probability);
      return split_draws(std::move(given), depth + 1);
    });
  }

  bool add_event(const Event& event) {
    const std::vector<int> read = graph_.variables_read(event, Op::action);
    if (read.size() > 2) return false;
    return for_each_setting(
        info_, model_, read, kMostBranches - plan_.losses.size(), event,
        [&](Values values, const Event& given) { add_branch(read, values, given); });
  }

  void add_branch(const std::vector<int>& read, Values values, const Event& event) {
    Branching::Branch& branch = plan_.branching.branches.emplace_back();
    if (!read.empty()) branch.first = {read[0], values[0]};
    if (read.size() > 1) branch.second = {read[1], values[1]};
    plan_.probabilities.push_back(event[kEventChance]);
    plan_.losses.push_back(graph_.sum({{event[kEventReward], -1.0}}));
    if (event.size() == kFirstNextState) return;

    const std::vector<NodeId> next(event.begin() + kFirstNextState, event.end());
    const auto [known, added] = successors_.try_emplace(next, successors_.size());
    branch.successor = known->second;
    if (!added) return;
    std::vector<int>& changes = plan_.branching.changes.emplace_back();
    for (int v = 0; v < std::ssize(next); ++v) {
      if (next[v] == model_.states[v]) continue;
      changes.push_back(v);
      plan_.changed_values.push_back(next[v]);
    }
  }

  const ModelInfo& info_;
  Step& model_;
  Graph& graph_;
  Calculus calculus_;
  BranchPlan plan_;
  int events_ = 0;
  std::map<std::vector<NodeId>, int> successors_;
};

}  // namespace

std::optional<BranchPlan> plan_branches(const ModelInfo& info, Step& model, bool has_scenarios) {
  if (has_numeric(info.actions)) return std::nullopt;
  BranchPlanner planner(info, model);
  if (!planner.split_step()) return std::nullopt;
  BranchPlan& plan = planner.plan();
  const double plain_work = point_count(info.actions, info.max_nondefault_actions) *
                            (has_scenarios ? planner.events() : 1);
  if (2.0 * static_cast<double>(plan.branching.changes.size()) > plain_work) return std::nullopt;
  group_actions(info, model, plan.branching, plan.feasible);
  return std::move(plan);
}

}  // namespace hdmr_adp::graph
