// Small models for the paper and exact methods, and ways to run those.
#pragma once

#include <functional>
#include <string>

#include "core/keys.hpp"
#include "parallel/records.hpp"
#include "solve/exact/exact_method.hpp"
#include "solve/paper/paper_method.hpp"
#include "solve/tabular/paper_reference.hpp"

namespace hdmr_adp::testing {

// Each trait takes the methods down another path.
struct RandomTraits {
  bool marginals = false;
  bool stationary = false;
  bool ranked = false;
  bool wide = false;  // too many points for a dense table, though few can be reached

  static RandomTraits from_bits(int bits) {
    return {(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0, (bits & 8) != 0};
  }
};

// Three moving state variables and two action variables, with random dynamics, payoffs, infeasible
// actions and terminal values, a discount, and two initial states.
class RandomTableModel : public Model {
 public:
  RandomTableModel(RandomTraits traits, std::uint64_t seed)
      : Model(description(traits, seed)), traits_(traits), seed_(seed) {}

  void initial_states(Outcomes& outcomes) const override {
    outcomes.add(0.25, state_of(0));
    outcomes.add(0.75, state_of(17));
  }
  bool feasible(int stage, Values state, Values action) const override {
    return (action[0] == 1 && action[1] == 0) || draws(stage, state, action).below(4) != 0;
  }
  double terminal_value(Values state) const override { return draws(0, state, {}).uniform(); }

  bool successors(int stage, Values state, Values action, Outcomes& outcomes) const override {
    std::vector<double> chances(kMovingCells, 0.0);
    const double payoff = moving_marginals(stage, state, action, chances);
    for (int rank = 0; rank < kStates; ++rank) {
      const double probability =
          chances[rank / 12] * chances[3 + rank / 3 % 4] * chances[7 + rank % 3];
      if (probability > 0.0) outcomes.add(probability, state_of(rank), payoff);
    }
    return true;
  }
  std::optional<double> marginals(int stage, Values state, Values action,
                                  std::span<double> probabilities) const override {
    if (!traits_.marginals) return std::nullopt;
    for (std::size_t cell = kMovingCells; cell < probabilities.size(); cell += 2)
      probabilities[cell] = 1.0;
    return moving_marginals(stage, state, action, probabilities);
  }

  std::optional<std::uint64_t> state_count(int /*stage*/) const override {
    return traits_.ranked ? std::optional(kStates) : std::nullopt;
  }
  void state_at(int /*stage*/, std::uint64_t rank, std::span<Value> state) const override {
    std::ranges::copy(state_of(static_cast<int>(rank)), state.begin());
  }
  std::uint64_t state_rank(int /*stage*/, Values state) const override {
    return state[0] * 12 + state[1] * 3 + state[2];
  }

 private:
  static constexpr int kStates = 36;
  static constexpr int kMovingCells = 10;

  static ModelInfo description(RandomTraits traits, std::uint64_t seed) {
    ModelInfo info;
    info.name = "random";
    info.objective = seed % 3 == 0 ? Objective::reward : Objective::loss;
    info.states = {Variable::integer("x", 0, 2), Variable::integer("y", 0, 3),
                   Variable::integer("z", 0, 2)};
    info.states[1].default_value = 2;
    for (int i = 0; traits.wide && i < 17; ++i)
      info.states.push_back(Variable::boolean("idle" + std::to_string(i)));
    info.actions = {Variable::integer("a", 0, 2), Variable::boolean("b")};
    info.horizon = 3;
    info.discount = 0.9;
    info.stationary = traits.stationary;
    return info;
  }

  Point state_of(int rank) const {
    Point state = {rank / 12, rank / 3 % 4, rank % 3};
    state.resize(info().states.size(), 0);
    return state;
  }

  Random draws(int stage, Values state, Values action) const {
    return Random(
        hash_of(action, hash_of(state, derive_key(seed_, traits_.stationary ? 0 : stage))));
  }

  // Most tuples have few successors. The others share a distribution over all states.
  double moving_marginals(int stage, Values state, Values action, std::span<double> chances) const {
    Random random = draws(stage, state, action);
    random();
    const bool spreads = random.below(12) == 0 && state[0] == 1;
    for (int variable = 0; variable < 3; ++variable) {
      const int size = info().states[variable].size;
      const double share = random.below(2) == 0 ? 1.0 : random.uniform();
      if (spreads) {
        std::ranges::fill(chances.first(size), 1.0 / size);
      } else {
        chances[random.below(size)] += share;
        chances[random.below(size)] += 1.0 - share;
      }
      chances = chances.subspan(size);
    }
    return random.uniform() * 10 - 3;
  }

  RandomTraits traits_;
  std::uint64_t seed_;
};

// A counter from 0 to `highest` that starts at 0, with one boolean action. Tests supply the rest.
class ScriptedCounter : public Model {
 public:
  using Step = std::function<void(int stage, Value count, Outcomes&)>;

  ScriptedCounter(int horizon, Value highest, Step script, bool stationary = false)
      : Model({.name = "counter",
               .states = {Variable::integer("count", 0, highest)},
               .actions = {Variable::boolean("go")},
               .horizon = horizon,
               .stationary = stationary,
               .max_nondefault_actions = std::nullopt}),
        step_(std::move(script)) {}

  bool feasible(int /*stage*/, Values state, Values /*action*/) const override {
    return state[0] != stuck_at;
  }
  bool successors(int stage, Values state, Values /*action*/, Outcomes& outcomes) const override {
    if (step_) step_(stage, state[0], outcomes);
    return static_cast<bool>(step_);
  }

  Value stuck_at = -1;

 private:
  Step step_;
};

inline SolveOptions options_for(Method method, double phi = 0.0) {
  SolveOptions options;
  options.method = method;
  options.phi = phi;
  return options;
}

inline Record solve_table(const Model& model, const SolveOptions& options,
                          const Communicator& comm = {}, SolveContext::Hooks hooks = {},
                          const Record* resume = nullptr) {
  SolveContext context(comm, std::move(hooks), options.checkpoint_interval_seconds);
  const auto method = options.method == Method::exact ? solve_exact : solve_paper;
  return whole_record(method(model, options, context, resume), comm);
}

inline double predicted_total_of(const Record& record) {
  return record.real("summary/predicted_total");
}

}  // namespace hdmr_adp::testing
