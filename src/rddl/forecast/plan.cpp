#include "rddl/forecast/plan.hpp"

namespace hdmr_adp::rddl {
namespace {

// Beyond these, sampling is cheaper than the exact answer.
constexpr std::int64_t kEffortPerVariable = 30'000;
constexpr std::int64_t kEffortForReward = 500'000;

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
  explicit Planner(GroundModel& model) : model_(model), graph_(model.graph), calculus_(graph_) {}

  ForecastPlan plan() {
    std::vector<NodeId> order = graph_.reachable(model_.next_states);
    std::erase_if(order, [&](NodeId id) { return !graph_[id].is_random(); });
    trace_uses(order);
    for (const NodeId id : order) rewritten_[id] = rewrite(id);

    ForecastPlan plan;
    for (const NodeId next : model_.next_states) {
      const NodeId root = lookup(rewritten_, next);
      const std::optional<Cases> cases = calculus_.try_cases(root, kEffortPerVariable);
      plan.next_states.push_back(cases ? *cases : Cases{{with_every_draw_chosen(root), kTrue}});
    }
    plan.needs_sampling = graph_.any(sampled_when_);

    // These come from the graph as it was, so they do not depend on the scenario.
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

  void add_use(NodeId id, int variable, bool shared, NodeId needed) {
    Use& use = uses_[id];
    use.shared = use.shared || shared || (use.consumers > 0 && use.variable != variable);
    use.variable = variable;
    ++use.consumers;
    use.needed_when.push_back(needed);
  }

  // Works down from the next state.
  void trace_uses(const std::vector<NodeId>& order) {
    for (int i = 0; i < std::ssize(model_.next_states); ++i) {
      add_use(model_.next_states[i], i, false, kTrue);
    }
    for (auto id = order.rbegin(); id != order.rend(); ++id) {
      const Node& node = graph_[*id];
      const Use& use = uses_.at(*id);
      const NodeId needed = graph_.all({graph_.any(use.needed_when), left_open(node)});
      for (std::size_t i = 0; i < node.arguments.size(); ++i) {
        const NodeId argument = node.arguments[i];
        if (!graph_[argument].is_random()) continue;
        add_use(argument, use.variable, use.shared, graph_.all({needed, taken(node, i)}));
        uses_[argument].feeds_unlistable |= use.feeds_unlistable || !is_listable(node);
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
    if (original.is_distribution() && (use.feeds_unlistable || !is_listable(original))) {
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

  GroundModel& model_;
  Graph& graph_;
  Calculus calculus_;
  std::unordered_map<NodeId, Use> uses_;
  Replacements rewritten_;
  std::vector<NodeId> sampled_when_;
};

}  // namespace

ForecastPlan plan_forecast(GroundModel& model) { return Planner(model).plan(); }

}  // namespace hdmr_adp::rddl
