#include <algorithm>
#include <map>

#include "graph/forecast/plan.hpp"
#include "graph/forecast/quadrature.hpp"
#include "graph/forecast/uses.hpp"

namespace hdmr_adp::graph {
namespace {

// Beyond these, sampling is cheaper than the exact answer.
constexpr std::int64_t kEffortPerVariable = 30'000;
constexpr std::int64_t kEffortForReward = 500'000;

// In a numeric model, a lattice of this many points is cheaper than a longer list of cases.
constexpr int kLatticePoints = 32;
constexpr std::size_t kMostNumericCases = 48;
constexpr std::int64_t kEffortBeforeLattice = 3'000;
// A reward needs no value function at its points, so it can afford more.
constexpr int kRewardPoints = 64;
constexpr int kRewardOperations = 1024;  // at all the points, unless 16 of them take more

constexpr double kNegligibleFault = 1e-9;

class SummedPlanner {
 public:
  SummedPlanner(Step& model, bool numeric, std::int64_t effort)
      : model_(model),
        graph_(model.graph),
        numeric_(numeric),
        effort_(effort),
        calculus_(graph_, numeric, effort),
        next_states_(model.next_states) {}

  ForecastPlan plan() {
    ForecastPlan plan;
    if (numeric_) {
      plan.is_exact = is_all_listable(next_states_);
      join_shared_draws();
    }
    uses_ = trace_uses(graph_, next_states_);
    for (const NodeId id : graph_.reachable(next_states_, kReadsDraw)) rewritten_[id] = rewrite(id);

    for (const NodeId next : next_states_) {
      const NodeId root = lookup(rewritten_, next);
      std::optional<Cases> cases = calculus_.try_cases(
          root, graph_[root].integer || !numeric_ ? kEffortPerVariable : kEffortBeforeLattice);
      if (numeric_ && (!cases || (!plan.is_exact && cases->size() > kMostNumericCases))) {
        cases = lattice_cases(graph_, root, kLatticePoints);
        plan.is_exact = false;
      }
      plan.next_states.push_back(cases ? *cases : Cases{{with_every_draw_chosen(root), kTrue}});
    }
    choose_sparse_variables(plan.next_states);
    plan.unlistable = graph_.any(unlistable_when_);

    // These come from the graph as it was, so they do not depend on the scenario.
    plan.expected_reward = mean_reward(plan.is_exact);
    for (const Check& check : model_.checks) {
      if (numeric_) break;
      const NodeId chance =
          calculus_.try_expectation(check.fault, kEffortPerVariable).value_or(kFalse);
      plan.faults.push_back(
          graph_[chance].boolean ? chance : graph_.less(graph_.constant(kNegligibleFault), chance));
    }
    plan.ran_out_of_effort = calculus_.ran_out();
    return plan;
  }

 private:
  using Replacements = std::unordered_map<NodeId, NodeId>;

  static NodeId lookup(const Replacements& replacements, NodeId id) {
    const auto found = replacements.find(id);
    return found == replacements.end() ? id : found->second;
  }

  NodeId rebuilt(NodeId id, const Replacements& replacements) {
    std::vector<NodeId> arguments = graph_[id].arguments;
    for (NodeId& argument : arguments) argument = lookup(replacements, argument);
    return graph_.rebuild(id, std::move(arguments));
  }

  // A distribution has a row for each value of its variable, and a scenario only one. So variables
  // with a few outcomes in a wide range are chosen, as long as the scenarios stay few.
  void choose_sparse_variables(std::vector<Cases>& next_states) {
    constexpr double kLeastRange = 512;
    constexpr double kValuesPerScenario = 64;
    constexpr double kMostScenarios = 64;
    std::vector<NodeId> roots;
    append_nodes(next_states, roots);
    double scenarios = 1.0;
    for (const NodeId id : graph_.reachable(roots, kReadsScenario)) {
      if (graph_[id].op == Op::choice)
        scenarios *= static_cast<double>(graph_[id].arguments.size() - 1);
    }
    std::vector<std::size_t> sparse;
    double cells = 0.0;
    for (std::size_t v = 0; v < next_states.size(); ++v) {
      const Node& variable = graph_[model_.states[v]];
      const double range = variable.range.high - variable.range.low;
      if (variable.numeric || range < kLeastRange || next_states[v].size() == 1) continue;
      sparse.push_back(v);
      cells += range;
    }
    double growth = 1.0;
    for (const std::size_t v : sparse) growth *= static_cast<double>(next_states[v].size());
    if (scenarios * growth > kMostScenarios || growth * kValuesPerScenario > cells) return;
    for (const std::size_t v : sparse)
      next_states[v] = {{chosen(next_states[v], kTrue, false), kTrue}};
  }

  // Several unlistable draws that variables share would multiply their scenarios, so they take the
  // points of one lattice together.
  void join_shared_draws() {
    std::map<NodeId, int> readers;
    for (const NodeId next : next_states_) {
      for (const NodeId id : graph_.reachable({&next, 1}, kReadsDraw)) ++readers[id];
    }
    std::vector<NodeId> shared;
    for (const auto& [id, count] : readers) {
      if (count > 1 && !is_listable(graph_[id])) shared.push_back(id);
    }
    if (shared.size() < 2) return;
    std::vector<NodeId> chances(kLatticePoints + 1, graph_.constant(1.0 / kLatticePoints));
    chances[0] = graph_.new_draw();
    const NodeId which = graph_.make(Op::discrete, std::move(chances));
    const std::vector<std::vector<NodeId>> points = lattice_of(graph_, shared, kLatticePoints);
    Replacements picks;
    for (std::size_t d = 0; d < shared.size(); ++d) {
      std::vector<NodeId> options{which};
      for (const std::vector<NodeId>& point : points) options.push_back(point[d]);
      picks[shared[d]] = graph_.make(Op::pick, std::move(options));
    }
    next_states_ = graph_.with_nodes(next_states_, kReadsDraw, std::move(picks));
  }

  bool is_all_listable(std::span<const NodeId> roots) const {
    return std::ranges::all_of(graph_.reachable(roots, kReadsDraw),
                               [&](NodeId id) { return is_listable(graph_[id]); });
  }

  // Term by term, so that only the terms with real draws need a rule, and only those with many a
  // lattice.
  NodeId mean_reward(bool& is_exact) {
    const NodeId reward = model_.reward;
    if (is_all_listable({&reward, 1})) {
      if (const auto mean = calculus_.try_expectation(reward, kEffortForReward)) return *mean;
    }
    const auto size = static_cast<int>(graph_.reachable({&reward, 1}, kReadsDraw).size());
    Calculus exact(graph_, false, effort_);
    Calculus fine(graph_, true, effort_, std::clamp(kRewardOperations / size, 16, kRewardPoints));
    Calculus coarse(graph_, true, effort_);
    std::vector<Addend> means = terms_of(graph_, reward);
    for (Addend& term : means) {
      std::optional<NodeId> mean = exact.try_expectation(term.node, kEffortBeforeLattice);
      is_exact = is_exact && mean;
      if (!mean) mean = fine.try_expectation(term.node, kEffortBeforeLattice);
      if (!mean) mean = coarse.try_expectation(term.node, kEffortBeforeLattice);
      term.node = mean ? *mean : lattice_mean(term.node);
    }
    return graph_.sum(means);
  }

  NodeId lattice_mean(NodeId id) {
    std::vector<NodeId> parts;
    for (const Case& point : lattice_cases(graph_, id, kRewardPoints))
      parts.push_back(graph_.multiply(point.probability, point.value));
    return graph_.total(parts);
  }

  // A shared draw is chosen as high up as possible: at the first node with several consumers.
  // Everything random below that node is then read through it alone.
  NodeId rewrite(NodeId id) {
    const Node& original = graph_[id];
    if (original.op == Op::draw) return id;
    const Use& use = uses_.at(id);
    const NodeId result = rebuilt(id, rewritten_);
    if (!graph_[result].is_random()) return result;
    if (original.is_distribution() && !numeric_ &&
        (use.feeds_unlistable || !is_listable(original))) {
      return with_every_draw_chosen(result);
    }
    if (!use.shared || use.consumers == 1) return result;
    const std::optional<Cases> cases = calculus_.try_cases(result, kEffortPerVariable);
    if (!cases) return with_every_draw_chosen(result);
    return chosen(*cases, graph_.any(use.needed_when), graph_[result].boolean);
  }

  NodeId with_every_draw_chosen(NodeId root) {
    Replacements done;
    for (const NodeId id : graph_.reachable({&root, 1}, kReadsDraw)) {
      if (graph_[id].op == Op::draw) continue;
      const NodeId result = rebuilt(id, done);
      done[id] = graph_[result].is_random() ? chosen_draw(result) : result;
    }
    return lookup(done, root);
  }

  // For a distribution whose parameters are not random.
  NodeId chosen_draw(NodeId id) {
    const Node& node = graph_[id];
    const NodeId needed = graph_.any(uses_.at(node.arguments[0]).needed_when);
    if (const std::optional<Cases> cases = calculus_.try_cases(id, kEffortPerVariable)) {
      return chosen(*cases, needed, node.boolean);
    }
    unlistable_when_.push_back(needed);
    return graph_.constant(std::clamp(0.0, node.range.low, node.range.high));
  }

  NodeId chosen(const Cases& cases, NodeId needed, bool boolean) {
    if (cases.size() == 1) return cases[0].value;
    std::vector<NodeId> probabilities;
    std::vector<NodeId> pick{kFalse};
    for (const Case& option : cases) {
      probabilities.push_back(option.probability);
      pick.push_back(option.value);
    }
    pick[0] = graph_.new_choice(needed, probabilities);
    const NodeId value = graph_.make(Op::pick, std::move(pick));
    return boolean ? graph_.truth(value) : value;
  }

  Step& model_;
  Graph& graph_;
  bool numeric_;
  std::int64_t effort_;
  Calculus calculus_;
  std::vector<NodeId> next_states_;
  std::unordered_map<NodeId, Use> uses_;
  Replacements rewritten_;
  std::vector<NodeId> unlistable_when_;
};

}  // namespace

ForecastPlan plan_summed_forecast(Step& step, bool numeric, std::int64_t effort) {
  return SummedPlanner(step, numeric, effort).plan();
}

}  // namespace hdmr_adp::graph
