#include "rddl/ground/problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "core/space.hpp"
#include "core/spelling.hpp"
#include "graph/step/clocks.hpp"
#include "graph/step/inequalities.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "rddl/ground/endings.hpp"
#include "rddl/ground/ground_fluents.hpp"
#include "rddl/ground/grounder.hpp"
#include "rddl/ground/resolver.hpp"
#include "rddl/syntax/parser.hpp"

namespace hdmr_adp::rddl {
namespace {

constexpr int kNarrowingRounds = 8;
constexpr double kLargestInteger = 1e15;

class ProblemBuilder {
 public:
  ProblemBuilder(Domain& domain, Schema& schema, int horizon, Limits limits, bool assumes_counts)
      : domain_(domain),
        schema_(schema),
        horizon_(horizon),
        limits_(limits),
        assumes_counts_(assumes_counts),
        order_(resolve(domain, schema)),
        states_(ground_fluents(schema, Role::state, domain.name.location)),
        actions_(ground_fluents(schema, Role::action, domain.name.location)),
        ranges_{declared_ranges(states_), declared_ranges(actions_)},
        sources_(states_.size()),
        as_release_1_(edition_at(domain.name.location) == kRddlOfRelease1) {}

  void build(ReadProblem& problem, std::vector<std::string>& warnings) {
    problem.step = ground_with_narrowest_ranges(warnings);
    if (bound_clocks(problem.step)) problem.step = ground_with_narrowest_ranges(warnings);
    if (!as_release_1_ && episodes_can_end()) make_room_for_oversteps(problem.step);
    ModelInfo& info = problem.info;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      info.states.push_back(variable_of(states_[i], ranges_.states[i]));
      problem.initial_state.push_back(coordinate_for(info.states.back(), states_[i].value()));
    }
    for (std::size_t i = 0; i < actions_.size(); ++i) {
      info.actions.push_back(variable_of(actions_[i], ranges_.actions[i]));
    }
    problem.has_assumed_bound = has_assumed_;
    if (auto warning = unpaid_reward(problem.step)) warnings.push_back(std::move(*warning));
    if (as_release_1_) return;
    enforce_invariants(problem.step, episodes_can_end());
    if (episodes_can_end()) problem.breach = Problem::Breach::ends;
  }

 private:
  bool episodes_can_end() const { return horizon_ != kNoHorizon || schema_.discount < 1.0; }

  void make_room_for_oversteps(Step& model) {
    if (edition_at(domain_.name.location) == kRddlWithFixedRanges) return;
    const ClockRun run = clock_run(model);
    for (std::size_t clock = 0; clock < run.variables.size(); ++clock) {
      const Interval range = ranges_.states[run.variables[clock]];
      if (hull(range, run.range_of(clock)) == range) sources_[run.variables[clock]] = {};
    }
    const std::vector<Interval> narrow = ranges_.states;
    const int budget = schema_.max_nondefault_actions.value_or(2 * kMaxVariables);
    ranges_.states = ranges_with_oversteps(model, ranges_, sources_,
                                           {given_values(states_), given_values(actions_), budget});
    if (ranges_.states == narrow) return;
    model = ground(domain_, schema_, order_, ranges_, limits_);
    stop_oversteps(model, narrow, ranges_.states, sources_);
  }

  // For the bounds that have just become tighter.
  void note_sources(std::span<const Interval> tighter, BoundSource source) {
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (!states_[i].is_integer()) continue;
      if (tighter[i].low > ranges_.states[i].low) sources_[i].low = source;
      if (tighter[i].high < ranges_.states[i].high) sources_[i].high = source;
    }
  }

  std::string name_of(const GroundFluent& variable) const {
    return schema_.ground_name(*variable.fluent, variable.grounding);
  }

  std::vector<Interval> declared_ranges(const std::vector<GroundFluent>& variables) const {
    std::vector<Interval> ranges;
    for (const GroundFluent& variable : variables) {
      const Fluent& fluent = *variable.fluent;
      Interval range{0.0, fluent.type == kNumeric ? 1.0 : schema_.size_of(fluent.type) - 1.0};
      if (variable.is_real()) range = {};
      if (variable.is_integer()) {
        const auto given = fluent.given_ranges.find(variable.grounding);
        range = given == fluent.given_ranges.end() ? fluent.given_range : given->second;
      }
      if (variable.value() < range.low || variable.value() > range.high) {
        fail_at(fluent.location,
                fmt::format("the {} value of {} is {}, outside the range {}..{} given by {}",
                            fluent.role == Role::state ? "initial" : "default", name_of(variable),
                            variable.value(), range.low, range.high,
                            spelling() == Spelling::python ? "parameters=" : "--set"));
      }
      ranges.push_back(range);
    }
    return ranges;
  }

  // This needs the declared ranges: with narrower ones, the bounds themselves fold away.
  void check_initial_state(Step& model) const {
    constexpr int kMostShown = 8;
    Graph& graph = model.graph;
    const std::vector<NodeId> results =
        graph.with_values(nodes_of(model.invariants), Op::state, given_values(states_));
    const auto broken = std::ranges::find(results, kFalse);
    if (broken == results.end()) return;
    const Condition& invariant = model.invariants[broken - results.begin()];
    std::string values;
    int count = 0;
    for (const NodeId id : graph.reachable({&invariant.node, 1})) {
      if (graph[id].op != Op::state || ++count > kMostShown) continue;
      values += (count == 1 ? "" : ", ") + initial_assignment(states_[graph[id].index]);
    }
    if (count > kMostShown) values += ", ...";
    fail_at(invariant.location, "the initial state is illegal: this invariant does not hold for " +
                                    (count == 0 ? "the instance's non-fluents" : values));
  }

  std::string initial_assignment(const GroundFluent& state) const {
    const auto value = state.value();
    if (state.is_integer() || state.is_real()) return fmt::format("{}={}", name_of(state), value);
    if (state.fluent->type == kNumeric) return fmt::format("{}={}", name_of(state), value != 0.0);
    return name_of(state) + "=" +
           schema_.types[state.fluent->type].objects[static_cast<std::size_t>(value)];
  }

  // Tighter ranges fold more constants, which may tighten other ranges.
  Step ground_with_narrowest_ranges(std::vector<std::string>& warnings) {
    for (int round = 1;; ++round) {
      Step model = ground(domain_, schema_, order_, ranges_, limits_);
      if (round == 1) check_initial_state(model);
      if (round == kNarrowingRounds) return model;
      Ranges narrower = narrowed(model);
      if (narrower == ranges_) assume_counts(model, narrower.states, warnings);
      if (narrower == ranges_) return model;
      ranges_ = narrower;
    }
  }

  ClockRun clock_run(const Step& model) const {
    return run_clocks(model, given_values(states_), horizon_);
  }

  // A clock needs no bounds: it takes those of its run. Returns whether any range has changed.
  bool bound_clocks(const Step& model) {
    if (std::ranges::all_of(ranges_.states, &Interval::is_finite)) return false;
    const ClockRun run = clock_run(model);
    const Ranges before = ranges_;
    for (std::size_t clock = 0; clock < run.variables.size(); ++clock) {
      if (states_[run.variables[clock]].is_real()) continue;
      Interval& range = ranges_.states[run.variables[clock]];
      if (std::isinf(range.low)) range.low = run.range_of(clock).low;
      if (std::isinf(range.high)) range.high = run.range_of(clock).high;
    }
    return ranges_ != before;
  }

  // Models often leave unsaid that a count is never negative. The guess cannot give a wrong
  // answer, since a step out of range is an error.
  void assume_counts(const Step& model, std::vector<Interval>& ranges,
                     std::vector<std::string>& warnings) {
    if (std::ranges::all_of(ranges, [](Interval range) { return std::isfinite(range.low); }))
      return;
    const ClockRun run = clock_run(model);
    for (std::size_t clock = 0; clock < run.variables.size(); ++clock) {
      double& low = ranges[run.variables[clock]].low;
      if (std::isinf(low) && states_[run.variables[clock]].is_integer())
        low = std::min(0.0, run.range_of(clock).low);
    }
    if (!assumes_counts_) return;
    const Fluent* reported = nullptr;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (std::isfinite(ranges[i].low) || states_[i].value() < 0.0 || states_[i].is_real())
        continue;
      has_assumed_ = true;
      ranges[i].low = 0.0;
      const Fluent* fluent = states_[i].fluent;
      if (std::exchange(reported, fluent) == fluent) continue;
      warnings.push_back(point_at(
          fluent->location,
          fmt::format("no state invariant bounds '{}' from below; taking 0", fluent->name)));
    }
  }

  Ranges narrowed(const Step& model) {
    Ranges ranges = ranges_;
    narrow_ranges(model.graph, model.state_invariants(), Op::state, ranges.states);
    note_sources(ranges.states, BoundSource::invariant);
    narrow_ranges(model.graph, model.invariants, Op::state, ranges.states);
    narrow_ranges(model.graph, model.preconditions, Op::action, ranges.actions);
    // Where the invariants say nothing, a definition such as min[CAP, max[0, ...]] may, or else
    // the preconditions.
    std::vector<Interval> playable = ranges_.states;
    narrow_ranges(model.graph, model.preconditions, Op::state, playable);
    for (std::size_t i = 0; i < states_.size(); ++i) {
      Interval& range = ranges.states[i];
      const Interval next = model.graph[model.next_states[i]].range;
      if (states_[i].is_real()) {
        // Only what its definition proves, and that once: it might shrink a little for ever.
        const Interval known = ranges_.states[i];
        range = {std::isinf(known.low) ? next.low : known.low,
                 std::isinf(known.high) ? next.high : known.high};
        continue;
      }
      if (range != ranges_.states[i]) continue;
      if (std::isinf(range.low)) {
        range.low = std::isinf(next.low) ? playable[i].low : std::ceil(next.low);
        if (std::isinf(next.low) && std::isfinite(range.low))
          sources_[i].low = BoundSource::precondition;
      }
      if (std::isinf(range.high)) {
        range.high = std::isinf(next.high) ? playable[i].high : std::floor(next.high);
        if (std::isinf(next.high) && std::isfinite(range.high))
          sources_[i].high = BoundSource::precondition;
      }
    }
    const auto settle = [](const std::vector<GroundFluent>& variables,
                           const std::vector<Interval>& before, std::vector<Interval>& after) {
      for (std::size_t i = 0; i < variables.size(); ++i) {
        const double value = variables[i].value();
        after[i] = variables[i].is_integer() || variables[i].is_real()
                       ? hull(after[i], {value, value})
                       : before[i];
      }
    };
    settle(states_, ranges_.states, ranges.states);
    settle(actions_, ranges_.actions, ranges.actions);
    return ranges;
  }

  Variable variable_of(const GroundFluent& source, Interval range) const {
    const Fluent& fluent = *source.fluent;
    const std::string name = name_of(source);
    if (source.is_real() || is_too_wide(range)) {
      Variable variable =
          (source.is_real() ? Variable::real : Variable::count)(name, range.low, range.high);
      set_default(variable, fluent.default_value);
      return variable;
    }
    if (std::max(-range.low, range.high) > kLargestInteger) {
      fail_at(fluent.location, fmt::format("{} has the range {}..{}, but the limit is 1e15", name,
                                           range.low, range.high));
    }
    Variable variable = Variable::boolean(name);
    if (source.is_integer()) {
      variable = Variable::integer(name, static_cast<std::int64_t>(range.low),
                                   static_cast<std::int64_t>(range.high));
    } else if (fluent.type != kNumeric) {
      variable = Variable::categorical(name, schema_.types[fluent.type].objects);
    }
    variable.default_value =
        static_cast<Value>(std::clamp(fluent.default_value, range.low, range.high) - range.low);
    return variable;
  }

  const Domain& domain_;
  const Schema& schema_;
  int horizon_;
  Limits limits_;
  bool assumes_counts_;
  bool has_assumed_ = false;
  std::vector<int> order_;
  std::vector<GroundFluent> states_;
  std::vector<GroundFluent> actions_;
  Ranges ranges_;
  std::vector<BoundSources> sources_;  // by state variable
  bool as_release_1_;
};

}  // namespace

ReadProblem read_problem(std::span<const RddlSource> sources,
                         const std::map<std::string, std::string>& overrides,
                         std::optional<int> horizon, std::vector<std::string>& warnings,
                         Limits limits, bool assumes_counts) {
  if (sources.empty()) throw InputError("no RDDL file was given");
  ReadProblem problem;
  problem.sources = std::make_shared<std::vector<RddlSource>>(sources.begin(), sources.end());
  Document document = parse_document(*problem.sources, warnings);
  Schema schema(document, warnings);
  // RDDL has only rewards. `objective=loss` reports their negatives, and changes no decision.
  problem.info.objective = Objective::reward;
  // NAME(argument) wins over NAME, in whatever case either is written.
  std::vector<std::pair<std::string, std::string>> settings(overrides.begin(), overrides.end());
  std::stable_partition(settings.begin(), settings.end(), [](const auto& setting) {
    return setting.first.find('(') == std::string::npos;
  });
  for (const auto& [key, value] : settings) {
    if (key == "objective" && (value == "loss" || value == "reward")) {
      problem.info.objective = value == "loss" ? Objective::loss : Objective::reward;
    } else {
      schema.set(key, value);
    }
  }
  if (!horizon) horizon = schema.horizon;
  if (!horizon) {
    fail_at(document.instances[0].name.location,
            "the instance has no horizon; state one, or give " + keyword_text("horizon"));
  }
  ProblemBuilder(document.domains[0], schema, *horizon, limits, assumes_counts)
      .build(problem, warnings);

  if (*horizon == kNoHorizon && schema.discount == 1.0 && problem.step.terminal != kFalse) {
    fail_at(document.domains[0].terminations[0].location,
            "a model that terminates has no long-run average; give it a horizon, or a discount "
            "below 1");
  }

  problem.info.name = schema.name;
  problem.title = fmt::format("{} of domain {}", schema.name, document.domains[0].name.text);
  problem.info.horizon = *horizon;
  problem.info.discount = schema.discount;
  complete_problem(problem, schema.max_nondefault_actions, warnings);
  return problem;
}

}  // namespace hdmr_adp::rddl
