#include "graph/forecast/parts.hpp"

#include <algorithm>

#include "core/space.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr int kNoVariable = -1;
constexpr int kSeveralVariables = -2;

// By action variable, and last for what reads none.
using ByVariable = std::vector<std::vector<Addend>>;

class PartsPlanner {
 public:
  explicit PartsPlanner(Problem& problem)
      : info_(problem.info),
        step_(problem.step),
        graph_(step_.graph),
        count_(info_.actions.size()) {}

  // False if something reads several action variables at once.
  bool take_apart(const ForecastPlan& forecast) {
    for (const Cases& cases : forecast.next_states) {
      int owner = kNoVariable;
      for (const Case& outcome : cases)
        owner = joined(joined(owner, owner_of(outcome.value)), owner_of(outcome.probability));
      if (owner == kSeveralVariables) return false;
      owners_.push_back(owner);
    }
    ByVariable allowed(count_ + 1), faults(count_ + 1);
    for (const Condition& condition : step_.preconditions) {
      if (!file(condition.node, 1.0, allowed) && !add_row(graph_[condition.node])) return false;
    }
    if (info_.max_nondefault_actions) add_budget(*info_.max_nondefault_actions);
    for (const NodeId fault : forecast.faults) {
      if (!file(fault, 1.0, faults)) return false;
    }
    ByVariable loss(count_ + 1);
    if (!split(forecast.expected_reward, -1.0, kTrue, 0, loss)) return false;
    losses_ = totals_of(loss);
    for (std::size_t v = 0; v <= count_; ++v) {
      allowed_.push_back(graph_.all(nodes_in(allowed[v])));
      faults_.push_back(graph_.any(nodes_in(faults[v])));
    }
    return true;
  }

  AlternativesPlan write_out(const ForecastPlan& forecast) {
    const std::vector<int> offsets = cell_offsets(info_.actions);
    const auto cells = static_cast<std::size_t>(offsets.back());
    AlternativesPlan plan;
    Variants& variants = plan.alternatives.variants;
    variants.variables = static_cast<int>(info_.states.size());
    variants.replacements.resize(cells);
    plan.feasible.resize(cells);
    plan.extra_losses.resize(cells);
    plan.usages.resize(rows_.size() * cells);

    const Setting usual = setting_at(forecast, defaults_of(info_.actions));
    plan.distributions = usual.next_states;
    plan.common_loss = graph_.total(usual.losses);
    for (const std::vector<NodeId>& row : usual.rows)
      plan.slacks.push_back(graph_.negate(graph_.total(row)));
    std::vector<NodeId> faults{faults_.back(), graph_.logical_not(allowed_.back())};
    // The variables do not meet, so one substitution serves a value of each.
    for (Value value = 0; value < std::ranges::max(sizes_of(info_.actions)); ++value) {
      const Setting own = setting_at(forecast, std::vector(count_, value));
      for (std::size_t v = 0; v < count_; ++v) {
        if (value >= info_.actions[v].size) continue;
        const std::size_t cell = offsets[v] + value;
        plan.feasible[cell] = own.allowed[v];
        plan.extra_losses[cell] = change(usual.losses[v], own.losses[v]);
        for (std::size_t r = 0; r < rows_.size(); ++r)
          plan.usages[r * cells + cell] = change(usual.rows[r][v], own.rows[r][v]);
        faults.push_back(graph_.all({own.allowed[v], own.faults[v]}));
      }
      for (int s = 0; s < std::ssize(owners_); ++s) {
        const int v = owners_[s];
        if (v == kNoVariable || value >= info_.actions[v].size ||
            value == info_.actions[v].default_value)
          continue;
        variants.replacements[offsets[v] + value].push_back(
            static_cast<int>(variants.replaced.size()));
        variants.replaced.push_back(s);
        plan.distributions.push_back(own.next_states[s]);
      }
    }
    plan.faulty = graph_.any(faults);
    return plan;
  }

 private:
  // The parts under one action.
  struct Setting {
    std::vector<Cases> next_states;
    std::vector<NodeId> losses, allowed, faults;
    std::vector<std::vector<NodeId>> rows;
  };

  static int joined(int a, int b) {
    return a == kNoVariable || a == b ? b : b == kNoVariable ? a : kSeveralVariables;
  }

  int owner_of(NodeId id) {
    while (std::ssize(node_owners_) <= id) {
      const Node& node = graph_[static_cast<NodeId>(node_owners_.size())];
      int owner = node.op == Op::action ? node.index : kNoVariable;
      for (const NodeId argument : node.arguments) owner = joined(owner, node_owners_[argument]);
      node_owners_.push_back(owner);
    }
    return node_owners_[id];
  }

  bool file(NodeId id, double weight, ByVariable& parts) {
    const int owner = owner_of(id);
    if (owner != kSeveralVariables)
      parts[owner == kNoVariable ? count_ : owner].push_back({id, weight});
    return owner != kSeveralVariables;
  }

  // Of weight * factor * id, where the factor reads no action.
  bool split(NodeId id, double weight, NodeId factor, int depth, ByVariable& parts) {
    constexpr int kDeepest = 2000;
    if (owner_of(id) != kSeveralVariables) return file(graph_.scale(factor, id), weight, parts);
    const Node& node = graph_[id];
    const std::vector<NodeId>& x = node.arguments;
    const auto is_plain = [&](std::size_t i) { return owner_of(x[i]) == kNoVariable; };
    const auto split_under = [&](NodeId more, NodeId part) {
      return split(part, weight, graph_.multiply(factor, more), depth + 1, parts);
    };
    if (depth == kDeepest || --splits_left_ < 0) return false;
    if (node.op == Op::multiply && (is_plain(0) || is_plain(1)))
      return is_plain(0) ? split_under(x[0], x[1]) : split_under(x[1], x[0]);
    if (node.op == Op::divide && is_plain(1)) return split_under(graph_.divide(kTrue, x[1]), x[0]);
    if (node.op == Op::select && is_plain(0))
      return split_under(x[0], x[1]) && split_under(graph_.logical_not(x[0]), x[2]);
    if (node.op != Op::sum) return false;
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!split(x[i], weight * node.weights[i], factor, depth + 1, parts)) return false;
    }
    return file(factor, weight * node.value, parts);
  }

  bool add_row(const Node& comparison) {
    constexpr std::size_t kMostRows = 16;
    constexpr double kStrictness = 1e-9;
    ByVariable excess(count_ + 1);
    if (comparison.op == Op::less) excess.back().push_back({kTrue, kStrictness});
    if ((comparison.op != Op::less && comparison.op != Op::less_equal) ||
        rows_.size() == kMostRows || !split(comparison.arguments[0], 1.0, kTrue, 0, excess) ||
        !split(comparison.arguments[1], -1.0, kTrue, 0, excess)) {
      return false;
    }
    rows_.push_back(totals_of(excess));
    return true;
  }

  void add_budget(int most) {
    std::vector<NodeId>& row = rows_.emplace_back();
    for (std::size_t v = 0; v < count_; ++v) {
      const Variable& variable = info_.actions[v];
      row.push_back(graph_.logical_not(graph_.equal(
          step_.actions[v], graph_.constant(number_of(variable, variable.default_value)))));
    }
    row.push_back(graph_.constant(-most));
  }

  static std::vector<NodeId> nodes_in(const std::vector<Addend>& parts) {
    std::vector<NodeId> nodes(parts.size());
    std::ranges::transform(parts, nodes.begin(), &Addend::node);
    return nodes;
  }

  std::vector<NodeId> totals_of(const ByVariable& parts) {
    std::vector<NodeId> totals(parts.size());
    std::ranges::transform(parts, totals.begin(),
                           [&](const std::vector<Addend>& own) { return graph_.sum(own); });
    return totals;
  }

  NodeId change(NodeId before, NodeId after) {
    return before == after ? kFalse : graph_.subtract(after, before);
  }

  Setting setting_at(const ForecastPlan& forecast, const std::vector<Value>& action) {
    Setting setting{forecast.next_states, losses_, allowed_, faults_, rows_};
    std::vector<NodeId*> places;
    for (Cases& cases : setting.next_states) {
      for (Case& outcome : cases)
        places.insert(places.end(), {&outcome.value, &outcome.probability});
    }
    std::vector<std::vector<NodeId>*> lists{&setting.losses, &setting.allowed, &setting.faults};
    for (std::vector<NodeId>& row : setting.rows) lists.push_back(&row);
    for (std::vector<NodeId>* list : lists) {
      for (NodeId& id : *list) places.push_back(&id);
    }
    std::vector<NodeId> roots(places.size());
    std::ranges::transform(places, roots.begin(), [](const NodeId* place) { return *place; });
    roots = under_action(info_, step_, action, std::move(roots));
    for (std::size_t i = 0; i < roots.size(); ++i) *places[i] = roots[i];
    for (std::size_t s = 0; s < info_.states.size(); ++s)
      setting.next_states[s] = as_stored(graph_, info_.states[s], setting.next_states[s]);
    return setting;
  }

  const ModelInfo& info_;
  Step& step_;
  Graph& graph_;
  std::size_t count_;
  std::vector<int> node_owners_;
  std::vector<int> owners_;  // by state variable
  // Laid out as ByVariable. A row's total must be at most 0.
  std::vector<NodeId> losses_, allowed_, faults_;
  std::vector<std::vector<NodeId>> rows_;
  int splits_left_ = 1'000'000;
};

}  // namespace

std::optional<AlternativesPlan> plan_parts(Problem& problem, const ForecastPlan& forecast) {
  // Fewer actions are as quickly tried one by one, which is exact.
  constexpr double kLeastSaving = 8;
  constexpr double kMostRebuilds = 2e6;
  const ModelInfo& info = problem.info;
  Graph& graph = problem.step.graph;
  if (point_count(info.actions, info.max_nondefault_actions) <
      kLeastSaving * cell_offsets(info.actions).back())
    return std::nullopt;
  std::vector<NodeId> roots{forecast.expected_reward};
  append_nodes(forecast.next_states, roots);
  const double rebuilds = static_cast<double>(graph.reachable(roots, kReadsAction).size()) *
                          std::ranges::max(sizes_of(info.actions));
  PartsPlanner planner(problem);
  if (rebuilds > kMostRebuilds || !planner.take_apart(forecast)) return std::nullopt;

  // The search starts from the default action.
  const NodeId allowed = graph.all(nodes_of(problem.step.preconditions));
  if (graph.evaluate({&allowed, 1}, problem.initial_state, default_point(info.actions),
                     0)[allowed] == 0.0)
    return std::nullopt;
  return planner.write_out(forecast);
}

}  // namespace hdmr_adp::graph
