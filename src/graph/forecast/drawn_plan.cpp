#include "graph/forecast/plan.hpp"
#include "graph/forecast/uses.hpp"

namespace hdmr_adp::graph {
namespace {

// Where they are drawn once for a state, they can be twice as many. Where a search among amounts
// needs them for hundreds of actions, they are half as many.
constexpr int kDrawnScenarios = 32;
// Within a scenario. Beyond these, a sum costs more than it gains over a draw.
constexpr std::int64_t kEffortPerSum = 400;
constexpr std::size_t kMostCases = 48;

class DrawnPlanner {
 public:
  DrawnPlanner(Step& step, bool numeric, bool uses_quadrature)
      : step_(step), graph_(step.graph), numeric_(numeric), calculus_(graph_, uses_quadrature) {}

  ForecastPlan plan() {
    const std::unordered_map<NodeId, Use> uses = trace_uses(graph_, step_.next_states);
    for (const NodeId id : graph_.reachable(step_.next_states, kReadsDraw)) {
      if (graph_[id].op == Op::draw && uses.at(id).shared) stratify(id);
    }
    ForecastPlan plan;
    for (const NodeId root : graph_.with_nodes(step_.next_states, kReadsDraw, stratified_)) {
      std::optional<Cases> cases = calculus_.try_cases(root, kEffortPerSum);
      const bool is_summed = cases && cases->size() <= kMostCases;
      plan.next_states.push_back(is_summed ? std::move(*cases) : Cases{{all_drawn(root), kTrue}});
    }
    split_reward(plan);
    for (const Check& check : step_.checks) {
      // Episodes meet the random ones.
      if (!numeric_) plan.faults.push_back(graph_[check.fault].is_random() ? kFalse : check.fault);
    }
    plan.is_exact = false;
    plan.drawn_dimensions = static_cast<int>(stratified_.size());
    const bool once = parts_action_from_scenario(graph_, plan) &&
                      !graph_[plan.scenario_reward].reads(kReadsAction);
    plan.drawn_scenarios = once                 ? 2 * kDrawnScenarios
                           : has_many_amounts() ? kDrawnScenarios / 2
                                                : kDrawnScenarios;
    return plan;
  }

 private:
  bool has_many_amounts() const {
    constexpr double kMany = 1e9;
    double count = 1.0;
    for (const NodeId id : step_.actions) {
      if (!graph_[id].boolean) count *= graph_[id].range.high - graph_[id].range.low + 1;
    }
    return !numeric_ && count > kMany;
  }

  void stratify(NodeId draw) {
    if (!stratified_.contains(draw))
      stratified_.emplace(draw, graph_.scenario_draw(static_cast<int>(stratified_.size())));
  }

  NodeId all_drawn(NodeId root) {
    std::unordered_map<NodeId, NodeId> own;
    for (const NodeId id : graph_.reachable({&root, 1}, kReadsDraw)) {
      if (graph_[id].op != Op::draw) continue;
      stratify(id);
      own[id] = stratified_.at(id);
    }
    return graph_.with_nodes({root}, kReadsDraw, std::move(own))[0];
  }

  void split_reward(ForecastPlan& plan) {
    Calculus exact(graph_);
    std::vector<Addend> means, drawn;
    for (const auto& [term, weight] : terms_of(graph_, step_.reward)) {
      const std::optional<NodeId> mean = exact.try_expectation(term, kEffortPerSum);
      (mean ? means : drawn).push_back({mean ? *mean : all_drawn(term), weight});
    }
    plan.expected_reward = graph_.sum(means);
    plan.scenario_reward = graph_.sum(drawn);
  }

  Step& step_;
  Graph& graph_;
  bool numeric_;
  Calculus calculus_;
  std::unordered_map<NodeId, NodeId> stratified_;  // by draw
};

void add_terms(const Graph& graph, NodeId id, double weight, int depth,
               std::vector<Addend>& terms) {
  constexpr int kDeepest = 500;
  constexpr std::size_t kMostTerms = 100'000;
  const Node& node = graph[id];
  if (node.op != Op::sum || !node.is_random() || depth == kDeepest || terms.size() > kMostTerms)
    return terms.push_back({id, weight});
  terms.push_back({kTrue, weight * node.value});
  for (std::size_t i = 0; i < node.arguments.size(); ++i)
    add_terms(graph, node.arguments[i], weight * node.weights[i], depth + 1, terms);
}

}  // namespace

std::vector<Addend> terms_of(const Graph& graph, NodeId id) {
  std::vector<Addend> terms;
  add_terms(graph, id, 1.0, 0, terms);
  return terms;
}

bool parts_action_from_scenario(const Graph& graph, const ForecastPlan& plan) {
  return std::ranges::none_of(plan.next_states, [&](const Cases& cases) {
    const std::uint8_t inputs = inputs_of(graph, cases);
    return (inputs & kReadsAction) != 0 && (inputs & kReadsScenario) != 0;
  });
}

ForecastPlan plan_drawn_forecast(Step& step, bool numeric, bool uses_quadrature) {
  return DrawnPlanner(step, numeric, uses_quadrature).plan();
}

}  // namespace hdmr_adp::graph
