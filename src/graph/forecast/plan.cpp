#include "graph/forecast/plan.hpp"

#include <algorithm>
#include <map>

#include "graph/forecast/quadrature.hpp"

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
constexpr int kRewardLatticePoints = 64;

constexpr double kNegligibleFault = 1e-9;

// How the next state uses a random node.
struct Use {
  int variable = -1;  // one that reads it
  bool shared = false;
  int consumers = 0;
  bool feeds_unlistable = false;
  std::vector<NodeId> needed_when;  // any of these
};

class Planner {
 public:
  Planner(Step& model, bool numeric)
      : model_(model),
        graph_(model.graph),
        numeric_(numeric),
        calculus_(graph_, numeric),
        next_states_(model.next_states) {}

  ForecastPlan plan() {
    ForecastPlan plan;
    NodeId reward = model_.reward;
    if (numeric_) {
      next_states_.push_back(reward);
      plan.is_exact = std::ranges::all_of(graph_.reachable(next_states_, kReadsDraw),
                                          [&](NodeId id) { return is_listable(graph_[id]); });
      next_states_ = in_standard_form(graph_, next_states_);
      reward = next_states_.back();
      next_states_.pop_back();
      join_shared_draws();
    }
    std::vector<NodeId> order = graph_.reachable(next_states_);
    std::erase_if(order, [&](NodeId id) { return !graph_[id].is_random(); });
    trace_uses(order);
    for (const NodeId id : order) rewritten_[id] = rewrite(id);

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
    for (const NodeId id : order) {
      if (graph_[id].is_distribution())
        plan.draws.emplace_back(id, graph_.any(uses_.at(id).needed_when));
    }
    plan.needs_sampling = graph_.any(sampled_when_);

    // These come from the graph as it was, so they do not depend on the scenario.
    if (numeric_) {
      plan.expected_reward = numeric_mean(reward, plan.is_exact);
      return plan;
    }
    plan.expected_reward = calculus_.try_expectation(model_.reward, kEffortForReward);
    for (const Check& check : model_.checks) {
      const NodeId chance =
          calculus_.try_expectation(check.fault, kEffortPerVariable).value_or(kFalse);
      plan.faults.push_back(
          graph_[chance].boolean ? chance : graph_.less(graph_.constant(kNegligibleFault), chance));
    }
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
    for (const Cases& cases : next_states) {
      for (const Case& outcome : cases)
        roots.insert(roots.end(), {outcome.value, outcome.probability});
    }
    double scenarios = 1.0;
    for (const NodeId id : graph_.reachable(roots, kReadsScenario)) {
      if (graph_[id].op == Op::choice)
        scenarios *= static_cast<double>(graph_[id].arguments.size() - 2);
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

  // Addend by term, so that only the terms with many draws need a lattice.
  NodeId numeric_mean(NodeId id, bool& is_exact, int depth = 0) {
    constexpr int kDeepest = 100;
    const Node& node = graph_[id];
    if (!node.is_random()) return id;
    if (node.op == Op::sum && depth < kDeepest) {
      std::vector<NodeId> means = node.arguments;
      for (NodeId& mean : means) mean = numeric_mean(mean, is_exact, depth + 1);
      return graph_.rebuild(id, std::move(means));
    }
    if (const auto mean =
            calculus_.try_expectation(id, is_exact ? kEffortForReward : kEffortBeforeLattice))
      return *mean;
    is_exact = false;
    std::vector<NodeId> parts;
    for (const Case& point : lattice_cases(graph_, id, kRewardLatticePoints))
      parts.push_back(graph_.multiply(point.probability, point.value));
    return graph_.total(parts);
  }

  void add_use(NodeId id, int variable, bool shared, NodeId needed) {
    Use& use = uses_[id];
    use.shared = use.shared || shared || (use.consumers > 0 && use.variable != variable);
    use.variable = variable;
    ++use.consumers;
    use.needed_when.push_back(needed);
  }

  // Works down from the next state.
  void trace_uses(const std::vector<NodeId>& order) {
    for (int i = 0; i < std::ssize(next_states_); ++i) {
      add_use(next_states_[i], i, false, kTrue);
    }
    for (auto id = order.rbegin(); id != order.rend(); ++id) {
      const Node& node = graph_[*id];
      const Use& use = uses_.at(*id);
      const NodeId needed = graph_.all({graph_.any(use.needed_when), left_open(node)});
      for (std::size_t i = 0; i < node.arguments.size(); ++i) {
        const NodeId argument = node.arguments[i];
        if (!graph_[argument].is_random()) continue;
        add_use(argument, use.variable, use.shared, graph_.all({needed, taken(node, i)}));
        uses_[argument].feeds_unlistable |= use.feeds_unlistable || !calculus_.can_list(node);
      }
    }
  }

  // True unless the arguments that are not random already settle the node.
  NodeId left_open(const Node& node) {
    if (node.op != Op::all && node.op != Op::any) return kTrue;
    std::vector<NodeId> certain = node.arguments;
    std::erase_if(certain, [&](NodeId id) { return graph_[id].is_random(); });
    return node.op == Op::all ? graph_.all(certain) : graph_.logical_not(graph_.any(certain));
  }

  // True unless this argument is a branch that is surely not taken.
  NodeId taken(const Node& node, std::size_t argument) {
    const NodeId subject = node.arguments[0];
    if (graph_[subject].is_random()) return kTrue;
    if (node.op == Op::select) return argument == 1 ? subject : graph_.logical_not(subject);
    if (node.op != Op::pick) return kTrue;
    return graph_.equal(subject, graph_.constant(static_cast<double>(argument) - 1));
  }

  // A shared draw is chosen as high up as possible: at the first node with several consumers.
  // Everything random below that node is then read through it alone.
  NodeId rewrite(NodeId id) {
    const Node& original = graph_[id];
    if (original.op == Op::draw) return id;
    const Use& use = uses_.at(id);
    const NodeId result = rebuilt(id, rewritten_);
    if (!graph_[result].is_random()) return result;
    if (original.is_distribution() && (use.feeds_unlistable || !calculus_.can_list(original))) {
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
    sampled_when_.push_back(needed);
    return rebuilt(id, {{node.arguments[0], graph_.scenario_draw(node.arguments[0])}});
  }

  NodeId chosen(const Cases& cases, NodeId needed, bool boolean) {
    if (cases.size() == 1) return cases[0].value;
    std::vector<NodeId> choice{graph_.scenario_draw(graph_.new_draw()), needed};
    std::vector<NodeId> pick{kFalse};
    for (const Case& option : cases) {
      choice.push_back(option.probability);
      pick.push_back(option.value);
    }
    pick[0] = graph_.make(Op::choice, std::move(choice));
    const NodeId value = graph_.make(Op::pick, std::move(pick));
    return boolean ? graph_.truth(value) : value;
  }

  Step& model_;
  Graph& graph_;
  bool numeric_;
  Calculus calculus_;
  std::vector<NodeId> next_states_;
  std::unordered_map<NodeId, Use> uses_;
  Replacements rewritten_;
  std::vector<NodeId> sampled_when_;
};

}  // namespace

ForecastPlan plan_forecast(Step& model, bool numeric) { return Planner(model, numeric).plan(); }

}  // namespace hdmr_adp::graph
