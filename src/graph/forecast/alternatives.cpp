#include "graph/forecast/alternatives.hpp"

#include <algorithm>
#include <map>

#include "core/space.hpp"
#include "model/action_space.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr double kMostAlternatives = 2048;
// Nodes that are rebuilt, and distributions that are stored, for all the actions together.
constexpr double kMostRebuilds = 4e6;
constexpr std::size_t kMostReplacements = 4096;
// The mean action must leave this many variables, and this many actions, for each that it changes.
constexpr double kLeastSaving = 8;

class AlternativesPlanner {
 public:
  AlternativesPlanner(const ModelInfo& info, Step& model, const ForecastPlan& forecast)
      : info_(info),
        model_(model),
        graph_(model.graph),
        roots_{graph_.all(nodes_of(model.preconditions)), graph_.any(forecast.faults)} {
    for (const Cases& cases : forecast.next_states) {
      case_starts_.push_back(roots_.size());
      for (const Case& outcome : cases)
        roots_.insert(roots_.end(), {outcome.value, outcome.probability});
    }
    case_starts_.push_back(roots_.size());
    split_loss(forecast.expected_reward, -1.0, 0);
  }

  std::size_t rebuilds_per_action() const { return graph_.reachable(roots_, kReadsAction).size(); }

  void begin() {
    usual_ = roots_under(defaults_of(info_.actions));
    plan_.alternatives.variants.variables = static_cast<int>(info_.states.size());
    for (int v = 0; v < std::ssize(info_.states); ++v)
      plan_.distributions.push_back(cases_in(usual_, v));
    std::vector<Addend> parts;
    for (std::size_t i = 0; i < loss_weights_.size(); ++i)
      parts.push_back({usual_[case_starts_.back() + i], loss_weights_[i]});
    plan_.common_loss = graph_.sum(parts);
  }

  // Returns how many variables the action changes.
  std::size_t add(Values action) {
    const std::vector<NodeId> given = roots_under(action);
    Alternatives& alternatives = plan_.alternatives;
    alternatives.actions.insert(alternatives.actions.end(), action.begin(), action.end());
    plan_.feasible.push_back(given[kAllowed]);
    faults_.push_back(graph_.all({given[kAllowed], given[kFault]}));
    std::vector<Addend> parts;
    for (std::size_t i = 0; i < loss_weights_.size(); ++i) {
      const std::size_t at = case_starts_.back() + i;
      if (given[at] != usual_[at])
        parts.insert(parts.end(), {{given[at], loss_weights_[i]}, {usual_[at], -loss_weights_[i]}});
    }
    plan_.extra_losses.push_back(graph_.sum(parts));

    std::vector<int>& replacements = alternatives.variants.replacements.emplace_back();
    for (int v = 0; v < std::ssize(info_.states); ++v) {
      std::vector<NodeId> nodes(given.begin() + case_starts_[v],
                                given.begin() + case_starts_[v + 1]);
      if (std::equal(nodes.begin(), nodes.end(), usual_.begin() + case_starts_[v])) continue;
      const auto [known, added] = numbers_.try_emplace({v, std::move(nodes)}, numbers_.size());
      replacements.push_back(known->second);
      if (!added) continue;
      alternatives.variants.replaced.push_back(v);
      plan_.distributions.push_back(cases_in(given, v));
    }
    return replacements.size();
  }

  std::size_t replacements() const { return numbers_.size(); }

  AlternativesPlan finish() {
    plan_.faulty = graph_.any(faults_);
    return std::move(plan_);
  }

 private:
  static constexpr std::size_t kAllowed = 0;
  static constexpr std::size_t kFault = 1;

  // An action then changes a few parts, rather than a sum of them all.
  void split_loss(NodeId id, double weight, int depth) {
    constexpr int kMostDepth = 8;
    const Node& node = graph_[id];
    if (node.op != Op::sum || !node.reads(kReadsAction) || depth == kMostDepth) {
      roots_.push_back(id);
      loss_weights_.push_back(weight);
      return;
    }
    split_loss(graph_.constant(node.value), weight, depth + 1);
    for (std::size_t i = 0; i < node.arguments.size(); ++i)
      split_loss(node.arguments[i], weight * node.weights[i], depth + 1);
  }

  std::vector<NodeId> roots_under(Values action) {
    return under_action(info_, model_, action, roots_);
  }

  Cases cases_in(const std::vector<NodeId>& roots, int variable) {
    Cases cases;
    for (std::size_t at = case_starts_[variable]; at < case_starts_[variable + 1]; at += 2)
      cases.push_back({roots[at], roots[at + 1]});
    return as_stored(graph_, info_.states[variable], cases);
  }

  const ModelInfo& info_;
  Step& model_;
  Graph& graph_;
  // Whether an action is allowed, whether it fails, each variable's cases, and the parts of the
  // loss.
  std::vector<NodeId> roots_;
  std::vector<std::size_t> case_starts_;
  std::vector<double> loss_weights_;
  std::vector<NodeId> usual_;  // the roots under the default action
  std::vector<NodeId> faults_;
  std::map<std::pair<int, std::vector<NodeId>>, int> numbers_;  // of the replacements
  AlternativesPlan plan_;
};

}  // namespace

std::vector<NodeId> under_action(const ModelInfo& info, Step& model, Values action,
                                 std::vector<NodeId> roots) {
  std::unordered_map<NodeId, NodeId> values;
  for (std::size_t v = 0; v < action.size(); ++v)
    values[model.actions[v]] = model.graph.constant(
        number_of(info.actions[v], std::min(action[v], info.actions[v].size - 1)));
  return model.graph.with_nodes(std::move(roots), kReadsAction, std::move(values));
}

Cases as_stored(Graph& graph, const Variable& variable, const Cases& cases) {
  if (cases.size() == 1 || variable.size != 2) return cases;
  const NodeId higher = graph.constant(number_of(variable, 1));
  std::vector<NodeId> chances;
  for (const Case& outcome : cases)
    chances.push_back(graph.multiply(graph.equal(outcome.value, higher), outcome.probability));
  return {{kFalse, kFalse}, {higher, graph.total(chances)}};
}

std::optional<AlternativesPlan> plan_alternatives(const ModelInfo& info, Step& model,
                                                  const ForecastPlan& forecast,
                                                  std::span<const int> idle_actions) {
  ModelInfo active = info;
  for (const int v : idle_actions) {
    active.actions[v].size = 1;
    active.actions[v].default_value = 0;
  }
  const double count = point_count(active.actions, info.max_nondefault_actions);
  if (count < kLeastSaving || count > kMostAlternatives) return std::nullopt;
  AlternativesPlanner planner(info, model, forecast);
  if (count * static_cast<double>(planner.rebuilds_per_action()) > kMostRebuilds)
    return std::nullopt;
  planner.begin();

  const auto variables = static_cast<double>(info.states.size());
  double changes_left = count * std::max(1.0, std::min(count, variables) / kLeastSaving);
  std::vector<Value> choice(info.actions.size());
  first_action(active, choice);
  do {
    std::vector<Value> action = choice;
    for (const int v : idle_actions) action[v] = info.actions[v].default_value;
    changes_left -= static_cast<double>(planner.add(action));
    if (changes_left < 0.0 || planner.replacements() > kMostReplacements) return std::nullopt;
  } while (next_action(active, choice));
  return planner.finish();
}

}  // namespace hdmr_adp::graph
