#include <fmt/core.h>

#include <cmath>
#include <filesystem>

#include "api/model_record.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/json.hpp"
#include "cli/model_arguments.hpp"
#include "cli/trace_file.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "policy/baselines.hpp"
#include "policy/exact_evaluation.hpp"
#include "policy/simulation.hpp"

namespace hdmr_adp::cli {
namespace {

class TimedDecider final : public Decider {
 public:
  explicit TimedDecider(Decider& decider) : decider_(decider) {}

  void decide(int stage, Values states, std::span<const std::uint64_t> keys,
              std::span<Value> actions, std::span<double> losses) override {
    const Stopwatch clock;
    decider_.decide(stage, states, keys, actions, losses);
    seconds_ += clock.seconds();
    decisions_ += keys.size();
  }

  double seconds_per_decision() const { return decisions_ == 0 ? 0.0 : seconds_ / decisions_; }

 private:
  Decider& decider_;
  double seconds_ = 0.0;
  std::size_t decisions_ = 0;
};

SimulationOptions simulation_options(const Arguments& arguments) {
  for (const std::string name : {"stationary", "trace"}) {
    if (!arguments.has("exact") || !arguments.has(name)) continue;
    throw InputError("--exact plays no episodes, so it cannot be combined with --" + name);
  }
  for (const std::string name : {"steps", "warmup"}) {
    if (arguments.has("stationary") || !arguments.has(name)) continue;
    throw InputError("--" + name + " needs --stationary");
  }
  SimulationOptions options;
  options.episodes = arguments.integer<std::int64_t>("episodes");
  options.seed = arguments.integer<std::uint64_t>("seed").value_or(options.seed);
  options.stationary = arguments.has("stationary");
  options.steps = arguments.integer<std::int64_t>("steps").value_or(options.steps);
  options.warmup = arguments.integer<std::int64_t>("warmup").value_or(options.warmup);
  return options;
}

SimulationSummary evaluate_exactly(ChosenPolicy& policy, const Communicator& comm) {
  const Model& model = *policy.model;
  if (policy.chance == ChosenPolicy::Chance::always) {
    throw InputError("--exact cannot evaluate a policy that acts at random; use --episodes N");
  }
  if (policy.chance == ChosenPolicy::Chance::where_noop_is_infeasible) {
    // The same policy, but it refuses where the other would draw.
    policy.decider = make_noop_decider(model);
  }
  TimedDecider timed(*policy.decider);
  const double total = loss_sign(model.info()) * expected_total_loss(model, timed, comm) + 0.0;
  return {.mean_total = total,
          .mean_per_step = total / model.info().horizon,
          .seconds_per_decision = comm.max(timed.seconds_per_decision())};
}

void refuse_trace_over_input(const std::string& trace, const Arguments& arguments) {
  std::vector<std::string> inputs = arguments.files();
  for (const char* name : {"model", "instance"})
    inputs.push_back(arguments.text(name).value_or(""));
  for (const std::string& input : inputs) {
    if (std::error_code error; !std::filesystem::equivalent(trace, input, error)) continue;
    throw InputError(fmt::format("--trace would overwrite the input file '{}'", input));
  }
}

SimulationSummary evaluate_by_playing(ChosenPolicy& policy, const SimulationOptions& options,
                                      const Arguments& arguments, const Communicator& comm) {
  if (options.stationary && !policy.model->info().stationary) {
    note(comm,
         "warning: the model does not say that it is stationary, so the long run of its first "
         "stage may mean nothing");
  }
  ProgressDisplay progress;
  SimulationHooks hooks{progress.callback(), {}};
  std::optional<TraceFile> trace;
  if (const std::optional<std::string> path = arguments.text("trace")) {
    comm.together([&] {
      if (!comm.is_root()) return;
      refuse_trace_over_input(*path, arguments);
      trace.emplace(*path, policy.model->info());
    });
    hooks.trace = [&](const TracedStep& step) { trace->write(step); };
  }
  const SimulationSummary summary = simulate(*policy.model, *policy.decider, options, comm, hooks);
  comm.together([&] {
    if (trace) trace->close();
  });
  return summary;
}

void run_simulate(const Arguments& arguments, const Communicator& comm) {
  const SimulationOptions options = simulation_options(arguments);
  ChosenPolicy policy = choose_policy(arguments, comm);
  const bool exact = arguments.has("exact");
  const Stopwatch clock;
  const SimulationSummary summary = exact ? evaluate_exactly(policy, comm)
                                          : evaluate_by_playing(policy, options, arguments, comm);
  if (!comm.is_root()) return;

  const std::string objective = name_of(policy.model->info().objective);
  if (arguments.has("json")) {
    Json result = Json::object();
    result.add("objective", objective)
        .add("mean_total", summary.mean_total)
        .add("ci95", summary.ci95)
        .add("mean_per_step", summary.mean_per_step)
        .add("ci95_per_step", summary.ci95_per_step)
        .add("episodes", summary.episodes)
        .add("seconds_per_decision", summary.seconds_per_decision)
        .add("seconds", clock.seconds());
    print_line(result.text());
    return;
  }
  const auto estimate = [&](double mean, double ci95) {
    if (exact) return fmt::format("{:.12g} (exact)", mean);
    if (std::isnan(ci95)) return fmt::format("{:.7g}", mean);
    return fmt::format("{:.7g} +- {:.2g} (95%)", mean, ci95);
  };
  if (!options.stationary)
    print_field("total " + objective, estimate(summary.mean_total, summary.ci95));
  print_field(objective + " per step", estimate(summary.mean_per_step, summary.ci95_per_step));
  if (options.stationary) {
    print_field("replications", fmt::format("{}, each of {} steps after {} of warm-up",
                                            summary.episodes, options.steps, options.warmup));
  } else if (!exact) {
    print_field("episodes", std::to_string(summary.episodes));
  }
  print_field("time per decision", duration_text(summary.seconds_per_decision));
}

}  // namespace

Command simulate_command() {
  const SimulationOptions defaults;
  return {
      .name = "simulate",
      .purpose = "measure what a policy is worth",
      .usages = {"simulate FILE.h5 [OPTION]...",
                 "simulate --model MODEL --policy noop|random [OPTION]..."},
      .options = with_model_options({
          policy_option(),
          {"episodes", "N", "how many to play (default 1000; with --stationary, 8 to 64)"},
          {"seed", "N", fmt::format("the seed of the episodes (default {})", defaults.seed)},
          {"exact", "", "compute the expected total over the reachable states"},
          {"stationary", "", "apply the first stage's rule at every step; give the long-run mean"},
          {"steps", "N",
           fmt::format("steps counted in each replication (default {})", defaults.steps)},
          {"warmup", "N",
           fmt::format("steps before the counting starts (default {})", defaults.warmup)},
          {"trace", "FILE.csv", "write every step to a file"},
          json_option(),
      }),
      .examples =
          "hdmr_adp simulate hdmr_adp.h5 --episodes 100000\n"
          "hdmr_adp simulate hdmr_adp.h5 --exact --policy greedy\n"
          "hdmr_adp simulate stock.h5 --stationary --steps 100000 --warmup 1000\n"
          "hdmr_adp simulate --model lost-sales --policy random --episodes 5 --trace steps.csv\n",
      .takes_file = true,
      .run = run_simulate};
}

}  // namespace hdmr_adp::cli
