// A problem with the programs that evaluate it. It never changes, so steppers share it.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "graph/forecast/alternatives.hpp"
#include "graph/forecast/branches.hpp"
#include "graph/forecast/rare_draws.hpp"
#include "graph/linear/linear_step.hpp"
#include "graph/run/differentiator.hpp"
#include "graph/run/drawn_means.hpp"
#include "graph/run/limit_slopes.hpp"
#include "graph/run/starts.hpp"
#include "graph/step/problem.hpp"

namespace hdmr_adp::graph {

// Made by the first thread that asks.
template <class Part>
class Lazy {
 public:
  template <class... Arguments>
  const Part& get(const Arguments&... arguments) const {
    const std::lock_guard lock(guard_);
    return part_ ? *part_ : part_.emplace(arguments...);
  }

 private:
  mutable std::mutex guard_;
  mutable std::optional<Part> part_;
};

// A drawn plan with no rule of quadrature in it.
struct FairDraws {
  explicit FairDraws(const Problem& problem);

  Step step;
  CompiledForecast forecast;
  DrawnPrograms programs;
};

class CompiledModel {
 public:
  explicit CompiledModel(Problem source);

  const Graph& graph() const { return problem.step.graph; }
  // The one that look-ahead begins with.
  const CompiledForecast& forecast() const { return is_summed ? *summed : *drawn; }
  // The best summed plan, whatever it costs.
  const CompiledForecast& exact_forecast() const;
  // Whether a model with derived variables looks ahead about as well and as quickly as this one.
  bool can_afford(const CompiledModel& extended) const;
  const FairDraws& fair_draws() const { return fair_draws_.get(problem); }
  const CompiledSlopes& slopes(const CompiledForecast& of) const;

  Problem problem;
  Structure structure;

  std::optional<StartScript> start_script;
  std::shared_ptr<const Starts> starts;

  std::vector<NodeId> sampled_states;  // the next ones, put on a bound that they miss by rounding
  Program sampler;                     // those, the reward and `sample_fault`
  std::vector<NodeId> sample_faults;   // by check
  NodeId sample_fault = kFalse;        // any of them
  Program deriver;                     // Problem::derived
  Program closer;                      // the terminal reward

  bool is_summed = true;
  std::optional<CompiledForecast> summed;
  std::optional<CompiledForecast> drawn;  // absent if the summed plan needs no scenarios or draws
  std::optional<DrawnPrograms> drawn_programs;
  Program forecaster_without_fresh;  // of forecast(); empty if no variable is fresh

  std::optional<NodeId> mean_reward;  // if the reward is random, and its mean known exactly
  Program expecter;

  ProvokedStep provoked;
  NodeId provoked_fault = kFalse;
  Program exposure;  // whether the step is exposed, and its plain odds
  Program provoker;

  BranchPlan branch_plan;  // its Branching has moved to `structure`
  Program brancher;

  AlternativesPlan alternatives_plan;  // for its Alternatives or its Parts
  Program alternator;

  Program feasibility;
  NodeId feasible = kTrue;   // the preconditions hold, and the action is within the budget
  Program limiter;           // see compile_limits
  LimitSlopes limit_slopes;  // of a model with numeric actions
  std::optional<LinearStep> linear;

  Program lawfulness;
  NodeId lawful = kTrue;  // the state invariants hold
  // By Structure::invariants, true where that holds. Outputs of `lawfulness` too.
  std::vector<NodeId> invariants;

  Program state_reader;
  std::vector<NodeId> state_inputs;  // see state_inputs_of
  std::vector<int> idle_actions;     // variables that change nothing and allow nothing

 private:
  struct FullSums {
    explicit FullSums(const Problem& problem);

    Step step;
    CompiledForecast forecast;
  };

  void compile_starts();
  void compile_sampler();
  void choose_forecast();
  void compile_conditions();
  void compile_branches();
  void compile_alternatives();
  void compile_rare_events();

  double lookahead_cost_ = 0.0;  // of one Q, with all its scenarios
  Lazy<FullSums> full_sums_;
  Lazy<FairDraws> fair_draws_;
  Lazy<CompiledSlopes> summed_slopes_, drawn_slopes_;
};

}  // namespace hdmr_adp::graph
