#include "model/action_space.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/quantiles.hpp"
#include "core/space.hpp"
#include "core/work.hpp"

namespace hdmr_adp {
namespace {

int nondefault_count(const ModelInfo& info, Values action) {
  int count = 0;
  for (std::size_t i = 0; i < action.size(); ++i) {
    count += action[i] != info.actions[i].default_value ? 1 : 0;
  }
  return count;
}

// Gives the variables from `first` on the lowest values that `left` changes can pay for.
void fill_lowest(const ModelInfo& info, std::size_t first, int left, std::span<Value> action) {
  for (std::size_t i = first; i < action.size(); ++i) {
    action[i] = info.actions[i].default_value;
    if (action[i] != 0 && left > 0) {
      action[i] = 0;
      --left;
    }
  }
}

// A numeric variable counts as having this many values.
double value_count(const Variable& variable) {
  return variable.is_numeric() ? 1024 : variable.size;
}

}  // namespace

Coordinate draw_coordinate(const Variable& variable, Random& random) {
  if (!variable.is_numeric()) return static_cast<Coordinate>(random.below(variable.size));
  const double margin = variable.kind == Variable::Kind::count ? 0.5 : 0.0;
  return nearest_coordinate(variable,
                            draw_number(variable.low() - margin, variable.high() + margin, random));
}

double draw_number(double low, double high, Random& random) {
  const double uniform = std::max(random.uniform(), 0x1p-53);
  if (std::isfinite(low) && std::isfinite(high)) return low + uniform * (high - low);
  if (std::isfinite(low)) return low - std::log(uniform);
  return std::isfinite(high) ? high + std::log(uniform) : normal_quantile(uniform);
}

int action_budget(const ModelInfo& info) {
  const int variables = static_cast<int>(info.actions.size());
  return std::min(variables, info.max_nondefault_actions.value_or(variables));
}

bool within_budget(const ModelInfo& info, Values action) {
  return !info.max_nondefault_actions || nondefault_count(info, action) <= action_budget(info);
}

bool within_budget(const ModelInfo& info, Coordinates action) {
  if (!info.max_nondefault_actions) return true;
  int left = action_budget(info);
  for (std::size_t i = 0; i < action.size(); ++i)
    left -= action[i] != default_coordinate(info.actions[i]) ? 1 : 0;
  return left >= 0;
}

void first_action(const ModelInfo& info, std::span<Value> action) {
  fill_lowest(info, 0, action_budget(info), action);
}

bool next_action(const ModelInfo& info, std::span<Value> action) {
  int left = action_budget(info) - nondefault_count(info, action);
  for (std::size_t i = action.size(); i-- > 0;) {
    const Variable& variable = info.actions[i];
    if (action[i] != variable.default_value) ++left;
    if (left == 0 || action[i] + 1 == variable.size) continue;
    ++action[i];
    fill_lowest(info, i + 1, action[i] == variable.default_value ? left : left - 1, action);
    return true;
  }
  return false;
}

void draw_action(const ModelInfo& info, int budget, Random& random, std::span<Coordinate> action) {
  const int variables = static_cast<int>(action.size());
  constexpr double kWorkOfVariable = 15;
  counted_work.nanoseconds += kWorkOfVariable * variables;
  if (budget >= variables) {
    for (int i = 0; i < variables; ++i) {
      action[i] = draw_coordinate(info.actions[i], random);
    }
    return;
  }
  // ways(i, k): the ways to set the variables from i on with at most k changes. Only ratios within
  // a row matter, so each row is rescaled against overflow.
  thread_local std::vector<double> table;
  thread_local std::vector<double> tabulated;  // the value counts and the budget that it is for
  const bool known =
      std::ssize(tabulated) == variables + 1 && tabulated.back() == budget &&
      std::ranges::equal(std::span(tabulated).first(variables), info.actions, {}, {}, value_count);
  if (!known) {
    tabulated.assign(variables + 1, budget);
    std::ranges::transform(info.actions, tabulated.begin(), value_count);
    table.assign(static_cast<std::size_t>(variables + 1) * (budget + 1), 1.0);
  }
  const auto ways = [&](int i, int k) -> double& { return table[i * (budget + 1) + k]; };
  const auto changed = [&](int i, int k) {
    return k == 0 ? 0.0 : (value_count(info.actions[i]) - 1) * ways(i + 1, k - 1);
  };
  for (int i = variables - 1; i >= 0 && !known; --i) {
    const double scale = 1.0 / (ways(i + 1, budget) + changed(i, budget));
    for (int k = 0; k <= budget; ++k) ways(i, k) = scale * (ways(i + 1, k) + changed(i, k));
  }
  int left = budget;
  for (int i = 0; i < variables; ++i) {
    const Variable& variable = info.actions[i];
    action[i] = default_coordinate(variable);
    const double change = changed(i, left);
    if (change == 0.0 || random.uniform() * (change + ways(i + 1, left)) >= change) continue;
    --left;
    if (variable.is_numeric()) {
      action[i] = draw_coordinate(variable, random);
      continue;
    }
    const auto other = static_cast<Value>(random.below(variable.size - 1));
    action[i] = other < variable.default_value ? other : other + 1;
  }
}

}  // namespace hdmr_adp
