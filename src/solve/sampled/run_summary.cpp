#include "solve/sampled/run_summary.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

constexpr double kErrorsIn95 = 1.96;
constexpr std::size_t kMostTotalsKept = 2000;

void append_to(Record& record, const std::string& name, double value) {
  std::vector<double> values = record.has(name) ? record.get<double>(name) : std::vector<double>();
  values.push_back(value);
  record.put(name, std::move(values));
}

void note_simulation(const ModelInfo& info, const TrialResult& trial, int side, Record& summary) {
  summary.put_real("summary/simulated_total", loss_sign(info) * trial.loss[side].mean);
  summary.put_real("summary/simulated_ci95", kErrorsIn95 * trial.loss[side].standard_error);
  std::vector<double> totals = trial.totals[side];
  totals.resize(std::min(totals.size(), kMostTotalsKept));
  for (double& total : totals) total *= loss_sign(info);
  summary.put("summary/simulated_totals", std::move(totals));
}

std::string misfit_warnings(const Record& summary) {
  constexpr double kPoorFit = 0.3;
  constexpr double kPoorPrediction = 0.2;
  std::string warnings;
  if (const double error = relative_fit_error(summary); error > kPoorFit) {
    warnings += fmt::format(
        "The expansion fits this model poorly: on held-out states its error is {:.0f}% of the "
        "spread of the values. The policy may be far from the best one. More time may help.\n",
        100 * error);
  }
  const double simulated = summary.real("summary/simulated_total");
  const double predicted = summary.real("summary/predicted_total");
  double gain = 0.0;
  for (const char* baseline : {"summary/baselines/noop", "summary/baselines/random"}) {
    gain = std::max(gain, std::abs(simulated - summary.get<double>(baseline).at(0)));
  }
  const double scale = std::max(std::min(gain, std::abs(simulated)), 0.1 * gain);
  const double rounding = 1e-4 * std::abs(simulated);
  if (std::abs(predicted - simulated) >
      kPoorPrediction * scale + 2 * summary.real("summary/simulated_ci95") + rounding) {
    warnings += fmt::format(
        "The expansion predicts a total of {:.6g}, but its policy gets {:.6g} in simulation. Trust "
        "the simulated figure, and not the values that `act` reports.\n",
        predicted, simulated);
  }
  return warnings;
}

}  // namespace

void note_baselines(const ModelInfo& info, const TrialResult& idle_against_random,
                    RunState& state) {
  Record& summary = state.summary;
  for (const int side : {0, 1}) {
    const MeanEstimate& loss = idle_against_random.loss[side];
    summary.put(side == 0 ? "summary/baselines/noop" : "summary/baselines/random",
                std::vector{loss_sign(info) * loss.mean, kErrorsIn95 * loss.standard_error});
  }
  note_simulation(info, idle_against_random, state.best->kind == SampledPolicy::Kind::idle ? 0 : 1,
                  summary);
  summary.put_real("summary/predicted_total", summary.real("summary/simulated_total"));
  summary.put("summary/fit_error",
              std::vector<double>(info.horizon, std::numeric_limits<double>::quiet_NaN()));
}

void note_sweep(const ModelInfo& info, const TrialResult& trial, double predicted_loss, bool kept,
                RunState& state) {
  Record& summary = state.summary;
  const Record& diagnostics = state.sweep.diagnostics;
  const double sign = loss_sign(info);
  append_to(summary, "summary/sweeps/mean_total", sign * trial.loss[0].mean);
  append_to(summary, "summary/sweeps/ci95", kErrorsIn95 * trial.loss[0].standard_error);
  append_to(summary, "summary/sweeps/predicted_total", sign * predicted_loss);
  append_to(summary, "summary/sweeps/states", diagnostics.integer("summary/sampled_states"));
  std::size_t terms = 0;
  for (const StageTables& stage : state.latest->stages) {
    terms = std::max(terms, stage.value.weights.size());
  }
  append_to(summary, "summary/sweeps/terms", static_cast<double>(terms));
  append_to(summary, "summary/sweeps/kept", kept ? 1.0 : 0.0);
  note_simulation(info, trial, kept ? 0 : 1, summary);
  if (!kept) return;
  for (const auto& [name, entry] : diagnostics.entries) summary.entries[name] = entry;
  summary.put_real("summary/predicted_total", sign * predicted_loss);
}

double relative_fit_error(const Record& summary) {
  const auto& errors = summary.get<double>("summary/fit_error");
  const auto& spreads = summary.get<double>("summary/target_spread");
  double error = 0.0;
  double spread = 0.0;
  for (std::size_t stage = 0; stage < std::min(errors.size(), spreads.size()); ++stage) {
    error += errors[stage] * errors[stage];
    spread += spreads[stage] * spreads[stage];
  }
  return spread > 0.0 ? std::sqrt(error / spread) : 0.0;
}

void note_warnings(RunState& state) {
  const char* baseline =
      state.best->kind == SampledPolicy::Kind::idle ? "doing nothing" : "acting at random";
  std::string warnings;
  if (state.best->kind == SampledPolicy::Kind::expansion) {
    warnings = misfit_warnings(state.summary);
  } else if (state.sweeps_done == 0) {
    warnings = fmt::format(
        "The run ended before its first sweep did, so the policy is {}. Allow more time.\n",
        baseline);
  } else {
    warnings = fmt::format(
        "No expansion did as well as {}, so that is the policy. Either nothing does better, or "
        "the expansion does not suit this model.\n",
        baseline);
  }
  state.summary.entries.erase("summary/warnings");
  if (warnings.empty()) return;
  warnings.pop_back();
  state.summary.put_text("summary/warnings", warnings);
}

}  // namespace hdmr_adp
