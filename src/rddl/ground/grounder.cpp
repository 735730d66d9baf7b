#include "rddl/ground/grounder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "graph/expression/functions.hpp"
#include "rddl/ground/expander.hpp"

namespace hdmr_adp::rddl {
namespace {

class Grounder {
 public:
  Grounder(const Schema& schema, Step& model, Limits limits)
      : schema_(schema), model_(model), graph_(model.graph), expander_(schema, model, limits) {}

  void add_variables(Role role, const Ranges& all_ranges, std::vector<NodeId>& nodes) {
    const Op op = role == Role::state ? Op::state : Op::action;
    const std::vector<Interval>& ranges =
        role == Role::state ? all_ranges.states : all_ranges.actions;
    for (std::size_t f = 0; f < schema_.fluents.size(); ++f) {
      const Fluent& fluent = schema_.fluents[f];
      if (fluent.role != role) continue;
      for (std::uint64_t grounding = 0; grounding < fluent.groundings; ++grounding) {
        const int index = static_cast<int>(nodes.size());
        const bool real = fluent.range == Fluent::Range::real;
        nodes.push_back(real || is_too_wide(ranges[index])
                            ? graph_.numeric_variable(op, index, ranges[index], !real)
                            : graph_.variable(op, index, ranges[index],
                                              fluent.range == Fluent::Range::boolean));
        expander_.variables[f].push_back(nodes.back());
      }
    }
  }

  void define(int index) {
    const Fluent& fluent = schema_.fluents[index];
    const Definition& definition = *fluent.definition;
    for (std::uint64_t grounding = 0; grounding < fluent.groundings; ++grounding) {
      expander_.begin_grounding(fluent, grounding);
      const NodeId value = expander_.expand(definition.body);
      expander_.defined[index].push_back(converted(fluent, value, definition.name.location));
    }
  }

  void collect_next_states(const std::vector<Interval>& ranges) {
    for (std::size_t f = 0; f < schema_.fluents.size(); ++f) {
      const Fluent& fluent = schema_.fluents[f];
      if (fluent.role != Role::state) continue;
      for (std::uint64_t grounding = 0; grounding < fluent.groundings; ++grounding) {
        const Interval range = ranges[model_.next_states.size()];
        const NodeId next = expander_.defined[f][grounding];
        model_.next_states.push_back(next);
        if (fluent.range == Fluent::Range::real) continue;  // its range is proved, not declared
        expander_.begin_grounding(fluent, grounding);
        expander_.draws.require(graph_.within(next, range), next, fluent.definition->name.location,
                                "the value of",
                                fmt::format("within its range {}..{}", range.low, range.high));
      }
    }
  }

  void add_reward(const Statement& reward) {
    expander_.draws.owner = "the reward";
    model_.reward = expander_.expand(reward.body);
    model_.reward_location = reward.location;
  }

  void add_conditions(const Domain& domain) {
    for (const Statement& statement : domain.preconditions) {
      for (const NodeId part : conjuncts(condition(statement, "a precondition", true))) {
        add_precondition(part, statement.location);
      }
    }
    for (const Statement& statement : domain.constraints) {
      for (const NodeId part : conjuncts(condition(statement, "a constraint", true))) {
        if (graph_[part].reads(kReadsAction)) {
          add_precondition(part, statement.location);
        } else {
          model_.invariants.push_back({part, statement.location});
        }
      }
    }
    model_.constraint_count = model_.invariants.size();
    for (const Statement& statement : domain.invariants) {
      for (const NodeId part : conjuncts(condition(statement, "a state invariant", false))) {
        model_.invariants.push_back({part, statement.location});
      }
    }
    for (const Statement& statement : domain.terminations) {
      model_.terminal =
          graph_.any({model_.terminal, condition(statement, "a termination condition", false)});
    }
  }

 private:
  bool reads_action_that(NodeId id, bool (*is_wanted)(const Node&)) const {
    return std::ranges::any_of(graph_.reachable({&id, 1}, kReadsAction), [&](NodeId leaf) {
      return graph_[leaf].op == Op::action && is_wanted(graph_[leaf]);
    });
  }

  // Real actions can meet an equation only to the precision of a float.
  void add_precondition(NodeId condition, Location location) {
    constexpr double kEquationSlack = 4e-6;
    const bool negated = graph_[condition].op == Op::logical_not;
    const Node& node = graph_[negated ? graph_[condition].arguments[0] : condition];
    const bool orders = node.op == Op::less || node.op == Op::less_equal;
    if ((orders || (node.op == Op::equal && !negated)) &&
        reads_action_that(condition, [](const Node& action) { return action.numeric; })) {
      const NodeId excess =
          graph_.sum({{node.arguments[negated ? 1 : 0]}, {node.arguments[negated ? 0 : 1], -1.0}});
      if (orders) {
        model_.excesses.push_back(excess);
      } else {
        const bool real =
            reads_action_that(condition, [](const Node& action) { return !action.integer; });
        const NodeId other = node.arguments[graph_[node.arguments[0]].reads(kReadsAction) ? 1 : 0];
        const NodeId size = graph_.make(Op::function, {other, kFalse}, find_function("abs"));
        const NodeId slack = real ? graph_.sum({{size, kEquationSlack}}, kEquationSlack) : kFalse;
        std::vector<NodeId> sides;
        for (const double sign : {1.0, -1.0}) {
          model_.excesses.push_back(graph_.sum({{excess, sign}, {slack, -1.0}}));
          sides.push_back(graph_.less_equal(model_.excesses.back(), kFalse));
        }
        for (const NodeId side : sides) model_.preconditions.push_back({side, location});
        return;
      }
    }
    model_.preconditions.push_back({condition, location});
  }

  NodeId converted(const Fluent& fluent, NodeId value, Location location) {
    if (fluent.range == Fluent::Range::integer) {
      return expander_.draws.whole_number(value, location, "the value of");
    }
    if (fluent.range != Fluent::Range::boolean || graph_[value].boolean) return value;
    const NodeId is_truth = graph_[value].integer ? graph_.within(value, {0.0, 1.0})
                                                  : graph_.equal(value, graph_.truth(value));
    expander_.draws.require(is_truth, value, location, "the value of", "true or false");
    return graph_.truth(value);
  }

  NodeId condition(const Statement& statement, std::string_view what, bool may_read_action) {
    expander_.draws.owner = what;
    const NodeId node = graph_.truth(expander_.expand(statement.body));
    if (graph_[node].is_random()) {
      fail_at(statement.location, fmt::format("{} cannot depend on a random draw", what));
    }
    if (!may_read_action && graph_[node].reads(kReadsAction)) {
      fail_at(statement.location, fmt::format("{} cannot depend on the action", what));
    }
    return node;
  }

  std::vector<NodeId> conjuncts(NodeId condition) {
    std::vector<NodeId> parts;
    std::unordered_set<NodeId> seen{kTrue};
    for (std::vector<NodeId> open{condition}; !open.empty();) {
      const NodeId id = open.back();
      open.pop_back();
      if (!seen.insert(id).second) continue;
      const Node& node = graph_[id];
      if (node.op == Op::all) {
        open.insert(open.end(), node.arguments.rbegin(), node.arguments.rend());
      } else if (node.op == Op::logical_not && graph_[node.arguments[0]].op == Op::any) {
        for (const NodeId option : graph_[node.arguments[0]].arguments) {
          open.push_back(graph_.logical_not(option));
        }
      } else {
        parts.push_back(id);
      }
    }
    return parts;
  }

  const Schema& schema_;
  Step& model_;
  Graph& graph_;
  Expander expander_;
};

}  // namespace

Step ground(const Domain& domain, const Schema& schema, std::span<const int> order,
            const Ranges& ranges, Limits limits) {
  Step model;
  Grounder grounder(schema, model, limits);
  grounder.add_variables(Role::state, ranges, model.states);
  grounder.add_variables(Role::action, ranges, model.actions);
  for (const int fluent : order) grounder.define(fluent);
  grounder.collect_next_states(ranges.states);
  if (domain.reward) grounder.add_reward(*domain.reward);
  grounder.add_conditions(domain);
  return model;
}

}  // namespace hdmr_adp::rddl
