#include "api/fingerprint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/keys.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "policy/baselines.hpp"
#include "policy/episodes.hpp"

namespace hdmr_adp {
namespace {

constexpr int kProbeEpisodes = 8;
constexpr int kProbeStages = 8;
constexpr int kProbeStepsWithNoHorizon = 64;
constexpr int kProbeDraws = 8;
constexpr std::uint64_t kProbeSeed = 0x70726F6265;
// Probing stops once the model has listed this many successors.
constexpr std::size_t kMostProbedOutcomes = 100000;

enum ProbeAnswer { kPayoffAnswer, kNextStateAnswer, kFeasibleAnswer, kProbeAnswers };
using ProbeAnswers = std::array<double, kProbeAnswers>;

// A fixed number in [0, 1) for one value of one variable. Added over the variables and averaged
// over a distribution, these change with almost any change in its marginals.
double cell_mark(std::size_t variable, Value value) {
  return Random(derive_key(kProbeSeed, variable, value)).uniform();
}

// A number counts by its size, so that another rounding of it is no difference.
double state_mark(Space space, Values state) {
  double mark = 0.0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    mark += space[i].is_numeric()
                ? cell_mark(i, 0) * (100 + std::asinh(number_of(space[i], state[i])))
                : cell_mark(i, state[i]);
  }
  return mark;
}

double initial_mark(const Model& model) {
  const Outcomes initial = initial_states_of(model);
  double mark = 0.0;
  for (std::size_t i = 0; i < initial.size(); ++i) {
    mark += initial.probability(i) * state_mark(model.info().states, initial.state(i));
  }
  return mark;
}

// A tuple at the horizon asks for the terminal value.
struct ProbeTuples {
  std::vector<Value> stages, states, actions;
};

ProbeTuples play_for_probes(const Model& model) {
  const int horizon = model.info().horizon;
  const std::unique_ptr<Decider> decider = make_random_decider(model);
  EpisodeBatch batch(model, *decider);
  batch.stepper().tolerate_overflow();
  batch.start(kProbeSeed, 0, kProbeEpisodes);
  ProbeTuples tuples;
  const auto keep = [&](int stage, int episode) {
    tuples.stages.push_back(stage);
    std::ranges::copy(values_of(model.info().states, batch.state(episode)),
                      std::back_inserter(tuples.states));
    std::ranges::copy(values_of(model.info().actions, batch.action(episode)),
                      std::back_inserter(tuples.actions));
  };
  if (horizon == kNoHorizon) {
    batch.play({.steps = kProbeStepsWithNoHorizon, .is_endless = true},
               {.after_decision = [&](Moment now) {
                 keep(0, static_cast<int>(now.step % kProbeEpisodes));
               }});
    return tuples;
  }
  // Each episode is probed at other stages, so that together they cover as many as they can.
  const int spacing = (horizon + kProbeStages - 1) / kProbeStages;
  const auto keep_some = [&](Moment now) {
    for (int i = 0; i < kProbeEpisodes; ++i) {
      if (now.stage % spacing == i * spacing / kProbeEpisodes) keep(now.stage, i);
    }
  };
  batch.play(Schedule::to_horizon(model.info()), {.after_decision = keep_some});
  for (int i = 0; i < kProbeEpisodes; ++i) keep(horizon, i);
  return tuples;
}

class Prober {
 public:
  Prober(const Model& model, const ProbeTuples& tuples)
      : model_(model), tuples_(tuples), marginals_(cell_offsets(model.info().states).back()) {}

  Place place(std::size_t tuple) const {
    const std::size_t width = model_.info().states.size();
    const bool terminal = tuples_.stages[tuple] == model_.info().horizon;
    return {model_.info(), tuples_.stages[tuple],
            Values(tuples_.states).subspan(tuple * width, width),
            terminal ? Values() : action(tuple)};
  }

  // Zeros stand for what is not asked.
  ProbeAnswers ask(std::size_t tuple) {
    const Place at = place(tuple);
    ProbeAnswers answers{};
    if (at.action.empty()) {
      answers[kPayoffAnswer] = model_.terminal_value(at.state);
      return answers;
    }
    for (std::size_t other = 0; other < tuples_.stages.size(); ++other) {
      if (!model_.feasible(at.stage, at.state, action(other))) continue;
      answers[kFeasibleAnswer] += cell_mark(other, 0);
    }
    if (listed_ > kMostProbedOutcomes || !model_.feasible(at.stage, at.state, at.action)) {
      return answers;
    }
    const bool numeric = is_numeric(at.info);
    try {
      if ((numeric || !ask_marginals(at, answers)) && !ask_successors(at, answers))
        ask_samples(at, tuple, answers);
    } catch (const InputError&) {
      // Random play may overflow where no sensible policy does. It has met any other fault already.
      if (!numeric) throw;
    }
    return answers;
  }

 private:
  Values action(std::size_t tuple) const {
    const std::size_t width = model_.info().actions.size();
    return Values(tuples_.actions).subspan(tuple * width, width);
  }

  bool ask_marginals(const Place& at, ProbeAnswers& answers) {
    std::ranges::fill(marginals_, 0.0);
    const std::optional<double> payoff =
        model_.marginals(at.stage, at.state, at.action, marginals_);
    if (!payoff) return false;
    at.check_payoff(*payoff);
    at.check_marginals(marginals_);
    answers[kPayoffAnswer] = *payoff;
    const double* probability = marginals_.data();
    for (std::size_t i = 0; i < at.state.size(); ++i) {
      for (Value value = 0; value < at.info.states[i].size; ++value, ++probability) {
        if (*probability != 0.0) answers[kNextStateAnswer] += *probability * cell_mark(i, value);
      }
    }
    return true;
  }

  bool ask_successors(const Place& at, ProbeAnswers& answers) {
    outcomes_.clear();
    if (!model_.successors(at.stage, at.state, at.action, outcomes_)) return false;
    at.check_outcomes(outcomes_);
    listed_ += outcomes_.size();
    for (std::size_t i = 0; i < outcomes_.size(); ++i) {
      answers[kPayoffAnswer] += outcomes_.probability(i) * outcomes_.payoff(i);
      answers[kNextStateAnswer] +=
          outcomes_.probability(i) * state_mark(at.info.states, outcomes_.state(i));
    }
    return true;
  }

  void ask_samples(const Place& at, std::size_t tuple, ProbeAnswers& answers) const {
    for (int draw = 0; draw < kProbeDraws; ++draw) {
      std::vector<Value> next(at.state.begin(), at.state.end());
      Random random(derive_key(kProbeSeed + 1, tuple, draw));
      const double payoff = model_.sample(at.stage, at.state, at.action, random, next);
      at.check_payoff(payoff);
      at.check_successor(next);
      answers[kPayoffAnswer] += payoff / kProbeDraws;
      answers[kNextStateAnswer] += state_mark(at.info.states, next) / kProbeDraws;
    }
  }

  const Model& model_;
  const ProbeTuples& tuples_;
  std::vector<double> marginals_;
  Outcomes outcomes_;
  std::size_t listed_ = 0;
};

bool answers_agree(double first, double second) {
  constexpr double kTolerance = 1e-6;
  constexpr double kRoundingOfZero = 1e-12;
  return std::abs(first - second) <= kTolerance * std::abs(first) + kRoundingOfZero;
}

std::vector<Value> stored_points(const Record& record, const std::string& name, std::size_t count,
                                 Space space) {
  const std::vector<Value>& values = record.get<Value>(name);
  if (values.size() != count * space.size()) Record::refuse(name);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!is_valid(space[i % space.size()], values[i])) Record::refuse(name);
  }
  return values;
}

}  // namespace

void store_fingerprint(const Model& model, Record& record) {
  const ProbeTuples tuples = play_for_probes(model);
  const std::size_t count = tuples.stages.size();
  Prober prober(model, tuples);
  std::vector<double> answers;
  for (std::size_t i = 0; i < count; ++i) {
    std::ranges::copy(prober.ask(i), std::back_inserter(answers));
  }
  record.put_real("model/fingerprint/initial", initial_mark(model));
  record.put("model/fingerprint/stages", tuples.stages);
  record.put("model/fingerprint/states", tuples.states, {count, model.info().states.size()});
  record.put("model/fingerprint/actions", tuples.actions, {count, model.info().actions.size()});
  record.put("model/fingerprint/answers", answers, {count, kProbeAnswers});
}

std::string fingerprint_difference(const Record& record, const Model& model) {
  if (!answers_agree(record.real("model/fingerprint/initial"), initial_mark(model))) {
    return "the initial state differs";
  }
  const ModelInfo& info = model.info();
  const std::vector<double>& stored = record.get<double>("model/fingerprint/answers");
  const std::size_t count = stored.size() / kProbeAnswers;
  Variable stages;
  stages.size = std::max(info.horizon, 0) + 1;
  const ProbeTuples tuples{stored_points(record, "model/fingerprint/stages", count, {&stages, 1}),
                           stored_points(record, "model/fingerprint/states", count, info.states),
                           stored_points(record, "model/fingerprint/actions", count, info.actions)};
  Prober prober(model, tuples);
  for (std::size_t i = 0; i < count; ++i) {
    const ProbeAnswers here = prober.ask(i);
    const double* there = &stored[i * kProbeAnswers];
    const Place at = prober.place(i);
    std::string what;
    if (!answers_agree(there[kFeasibleAnswer], here[kFeasibleAnswer])) {
      what = "the feasible actions differ";
    } else if (!answers_agree(there[kPayoffAnswer], here[kPayoffAnswer])) {
      what = fmt::format("the {} is {:.10g} in the file and {:.10g} here",
                         at.action.empty() ? "terminal value" : "expected payoff",
                         there[kPayoffAnswer], here[kPayoffAnswer]);
    } else if (!answers_agree(there[kNextStateAnswer], here[kNextStateAnswer])) {
      what = "the next state's distribution differs";
    } else {
      continue;
    }
    what += fmt::format(" at stage {}, state {}", at.stage, describe(info.states, at.state));
    return at.action.empty() ? what : what + ", action " + describe(info.actions, at.action);
  }
  return {};
}

}  // namespace hdmr_adp
