#include "model/validation.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "core/model_fault.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

void validate_space(const std::string& role, Space space) {
  if (space.empty() || space.size() > kMaxVariables) {
    throw InputError(fmt::format("the model has {} {} variables; it must have from 1 to {}",
                                 space.size(), role, kMaxVariables));
  }
  std::set<std::string> names;
  std::int64_t cells = 0;
  for (const Variable& variable : space) {
    const auto require = [&](bool holds, const std::string& rule) {
      if (!holds) throw InputError(fmt::format("{} variable '{}' {}", role, variable.name, rule));
    };
    require(!variable.name.empty(), "needs a name");
    require(names.insert(variable.name).second, "is declared twice");
    const Value most = is_bare_label(variable) && role == "state" ? kMaxLabels : kMaxVariableSize;
    require(variable.size >= 1 && variable.size <= most,
            fmt::format("has {} values; it must have from 1 to {}", variable.size, most));
    require(is_valid(variable, variable.default_value), "has a default outside its range");
    require(variable.kind != Variable::Kind::boolean || variable.size == 2,
            "is boolean, so it must have 2 values");
    require(variable.kind != Variable::Kind::categorical ||
                std::ssize(variable.labels) == variable.size,
            "is categorical, so it needs one label for each value");
    require(!variable.is_numeric() || variable.size == 1, "is numeric, so its size must stay 1");
    cells += is_wide(variable) ? 1 : variable.size;
  }
  if (cells > kMaxCells) {
    throw InputError(fmt::format("the {} variables have {} values in all; the limit is {}", role,
                                 cells, kMaxCells));
  }
}

// These return the fault, or nothing.
template <class Entry>
std::string range_fault(Space space, std::span<const Entry> point) {
  if (point.size() != space.size()) {
    return fmt::format("has {} values, but there are {} state variables", point.size(),
                       space.size());
  }
  for (std::size_t i = 0; i < space.size(); ++i) {
    if (is_valid(space[i], point[i])) continue;
    return fmt::format("has {}={}, outside its range {}", space[i].name,
                       value_text(space[i], point[i]), range_text(space[i]));
  }
  return {};
}

template <class ProbabilityAt>
std::string distribution_fault(std::size_t count, const ProbabilityAt& probability_at) {
  constexpr double kRounding = 1e-12;
  double total = 0.0;
  for (std::size_t i = 0; i < count; ++i) {
    const double probability = probability_at(i);
    if (!(probability >= -kRounding)) {
      return fmt::format("include {}; a probability cannot be negative or NaN", probability);
    }
    total += probability;
  }
  if (std::abs(total - 1.0) <= kProbabilityTolerance) return {};
  return fmt::format("sum to {}, not 1", total);
}

std::string outcomes_fault(const Outcomes& outcomes) {
  return distribution_fault(outcomes.size(),
                            [&](std::size_t i) { return outcomes.probability(i); });
}

}  // namespace

bool is_numeric(const ModelInfo& info) {
  return has_numeric(info.states) || has_numeric(info.actions);
}

void validate_info(const ModelInfo& info) {
  if (info.horizon == kNoHorizon) {
    if (!info.stationary) {
      throw InputError(fmt::format(
          "the model '{}' needs a horizon: only a stationary model, in which nothing depends on "
          "the stage, can do without",
          info.name));
    }
  } else if (info.horizon < 1 || info.horizon > kMaxHorizon) {
    throw InputError(
        fmt::format("the horizon is {}; it must be from 1 to {}", info.horizon, kMaxHorizon));
  }
  if (!(info.discount >= 0.0 && info.discount <= 1.0)) {
    throw InputError(fmt::format("the discount is {}; it must be from 0 to 1", info.discount));
  }
  if (info.max_nondefault_actions.value_or(0) < 0) {
    throw InputError(fmt::format("max_nondefault_actions is {}; it cannot be negative",
                                 *info.max_nondefault_actions));
  }
  validate_space("state", info.states);
  validate_space("action", info.actions);
}

std::string payoff_fault(const ModelInfo& info, double payoff) {
  return fmt::format("the {} is {}; it must be a finite number, at most {} in size",
                     info.objective == Objective::reward ? "reward" : "loss", payoff, kMaxPayoff);
}

Outcomes initial_states_of(const Model& model) {
  Outcomes outcomes;
  model.initial_states(outcomes);
  if (const std::string fault = outcomes_fault(outcomes); !fault.empty()) {
    throw InputError("the probabilities of the initial states " + fault);
  }
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    const std::string fault = range_fault(model.info().states, outcomes.state(i));
    if (!fault.empty()) throw InputError("an initial state " + fault);
  }
  return outcomes;
}

template <class Entry>
std::string PlaceOf<Entry>::placed(const std::string& cause) const {
  std::string place = fmt::format("stage {}, state {}", stage, describe(info.states, state));
  if (!action.empty()) place += ", action " + describe(info.actions, action);
  return fmt::format("{} (at {})", cause, place);
}

template <class Entry>
void PlaceOf<Entry>::fail(const std::string& cause) const {
  throw ModelFault(placed(cause));
}

template <class Entry>
void PlaceOf<Entry>::fail_no_feasible_action() const {
  fail(kNoFeasibleAction);
}

template <class Entry>
void PlaceOf<Entry>::check_payoff(double payoff) const {
  if (!(std::abs(payoff) <= kMaxPayoff)) fail(payoff_fault(info, payoff));
}

template <class Entry>
void PlaceOf<Entry>::check_successor(Point next) const {
  if (const std::string fault = range_fault(info.states, next); !fault.empty()) {
    fail("a successor " + fault);
  }
}

template <class Entry>
void PlaceOf<Entry>::check_outcomes(const Outcomes& outcomes) const {
  if (const std::string fault = outcomes_fault(outcomes); !fault.empty()) {
    fail("the probabilities of the successors " + fault);
  }
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    check_payoff(outcomes.payoff(i));
    if (const std::string fault = range_fault(info.states, outcomes.state(i)); !fault.empty())
      fail("a successor " + fault);
  }
}

template <class Entry>
void PlaceOf<Entry>::check_marginals(std::span<const double> probabilities) const {
  for (const Variable& variable : info.states) {
    const std::string fault =
        distribution_fault(variable.size, [&](std::size_t i) { return probabilities[i]; });
    if (!fault.empty()) fail("the next-state probabilities of " + variable.name + " " + fault);
    probabilities = probabilities.subspan(variable.size);
  }
}

template struct PlaceOf<Value>;
template struct PlaceOf<Coordinate>;

}  // namespace hdmr_adp
