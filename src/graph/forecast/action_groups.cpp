#include "graph/forecast/action_groups.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "model/action_space.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr std::size_t kMostSettingsOfGroup = 4096;
constexpr std::size_t kMostOptions = 8192;

// Each variable's group is named by its first variable.
class Ties {
 public:
  explicit Ties(std::size_t variables) : first_(variables) {
    std::iota(first_.begin(), first_.end(), 0);
  }

  int group_of(int variable) const { return first_[variable]; }
  void tie(int a, int b) {
    const auto [kept, joined] = std::minmax({first_[a], first_[b]});
    if (kept != joined) std::ranges::replace(first_, joined, kept);
  }

 private:
  std::vector<int> first_;
};

std::vector<int> branches_taken(const Branching& branching, const std::vector<int>& variables,
                                Values values) {
  const auto is_met = [&](const Branching::Setting& setting) {
    const auto found = std::ranges::find(variables, setting.variable);
    return found != variables.end() && values[found - variables.begin()] == setting.value;
  };
  std::vector<int> taken;
  for (int b = 0; b < std::ssize(branching.branches); ++b) {
    const Branching::Branch& branch = branching.branches[b];
    if (is_met(branch.first) &&
        (branch.second.variable == Branching::kNone || is_met(branch.second))) {
      taken.push_back(b);
    }
  }
  return taken;
}

int most_changes(const ModelInfo& info, const Branching::Group& group) {
  int most = 0;
  for (const Branching::Group::Option& option : group.options) {
    int changes = 0;
    for (std::size_t i = 0; i < option.values.size(); ++i) {
      changes += option.values[i] != info.actions[group.variables[i]].default_value ? 1 : 0;
    }
    most = std::max(most, changes);
  }
  return most;
}

}  // namespace

bool for_each_setting(const ModelInfo& info, Step& model, const std::vector<int>& variables,
                      std::size_t most, const std::vector<NodeId>& roots,
                      const std::function<void(Values, const std::vector<NodeId>&)>& visit) {
  std::size_t count = 1;
  for (const int v : variables) count = std::min(count * info.actions[v].size, most + 1);
  if (count > most) return false;
  std::vector<Value> values(variables.size());
  for (std::size_t number = 0; number < count; ++number) {
    std::unordered_map<NodeId, NodeId> replacements;
    for (std::size_t i = variables.size(), rest = number; i-- > 0;) {
      const Variable& variable = info.actions[variables[i]];
      values[i] = static_cast<Value>(rest % variable.size);
      rest /= variable.size;
      replacements[model.actions[variables[i]]] =
          model.graph.constant(static_cast<double>(variable.lowest + values[i]));
    }
    visit(values, model.graph.with_nodes(roots, kReadsAction, std::move(replacements)));
  }
  return true;
}

void group_actions(const ModelInfo& info, Step& model, Branching& branching,
                   std::vector<NodeId>& feasible) {
  Ties ties(info.actions.size());
  for (const Branching::Branch& branch : branching.branches) {
    if (branch.second.variable != Branching::kNone)
      ties.tie(branch.first.variable, branch.second.variable);
  }
  std::vector<int> owners;  // by precondition: a variable that it reads, or else the first
  for (const Condition& condition : model.preconditions) {
    const std::vector<int> read = model.graph.variables_read({&condition.node, 1}, Op::action);
    for (const int variable : read) ties.tie(read[0], variable);
    owners.push_back(read.empty() ? 0 : read[0]);
  }
  std::map<int, Branching::Group> groups;
  std::map<int, std::vector<NodeId>> conditions;
  for (int v = 0; v < std::ssize(info.actions); ++v)
    groups[ties.group_of(v)].variables.push_back(v);
  for (std::size_t i = 0; i < owners.size(); ++i) {
    conditions[ties.group_of(owners[i])].push_back(model.preconditions[i].node);
  }

  std::vector<NodeId> allowed;
  int changes = 0;
  for (auto& entry : groups) {
    Branching::Group& group = entry.second;
    const auto add_option = [&](Values values, const std::vector<NodeId>& given) {
      const NodeId holds = model.graph.all(given);
      if (holds == kFalse) return;
      allowed.push_back(holds);
      group.options.push_back(
          {{values.begin(), values.end()}, branches_taken(branching, group.variables, values)});
    };
    if (!for_each_setting(info, model, group.variables, kMostSettingsOfGroup,
                          conditions[entry.first], add_option) ||
        allowed.size() > kMostOptions) {
      return;
    }
    changes += most_changes(info, group);
  }
  if (changes > action_budget(info)) return;
  for (auto& entry : groups) branching.groups.push_back(std::move(entry.second));
  feasible = std::move(allowed);
}

}  // namespace hdmr_adp::graph
