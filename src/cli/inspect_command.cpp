// Works from the file alone, so it needs no plugin and takes unfinished solves too.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "api/model_record.hpp"
#include "api/policy_file.hpp"
#include "api/settings.hpp"
#include "cli/command.hpp"
#include "cli/console.hpp"
#include "cli/json.hpp"
#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "io/hdf5_image.hpp"

namespace hdmr_adp::cli {
namespace {

struct StrongComponent {
  std::vector<std::string> variables;
  double share;
};

std::vector<StrongComponent> strongest_components(const Record& record) {
  constexpr std::size_t kMostListed = 10;
  if (!record.has("summary/effects/shares")) return {};
  const std::vector<std::string> names =
      split_lines(record.text("model/states/names") + record.text("model/actions/names"));
  const auto& shares = record.get<double>("summary/effects/shares");
  const auto& variables = record.get<std::int32_t>("summary/effects/variables");
  if (variables.size() != 2 * shares.size()) Record::refuse("summary/effects/variables");
  std::vector<StrongComponent> components;
  for (std::size_t i = 0; i < std::min(shares.size(), kMostListed); ++i) {
    components.push_back({{}, shares[i]});
    for (const std::int32_t variable : {variables[2 * i], variables[2 * i + 1]}) {
      if (variable >= std::ssize(names)) Record::refuse("summary/effects/variables");
      if (variable >= 0) components.back().variables.push_back(names[variable]);
    }
  }
  return components;
}

std::vector<double> reals_if_any(const Record& record, const std::string& name) {
  return record.has(name) ? record.get<double>(name) : std::vector<double>();
}

Json settings_json(const SolveOptions& options) {
  return Json::object()
      .add("method", name_of(options.method))
      .add("phi", options.phi)
      .add("seed", options.seed)
      .add("time_limit_seconds", options.time_limit_seconds)
      .add("sweeps", options.sweeps)
      .add("max_order", options.max_order)
      .add("checkpoint_interval_seconds", options.checkpoint_interval_seconds)
      .add("memory_limit_megabytes", options.memory_limit_megabytes);
}

Json inspection_json(const Record& record) {
  Json parameters = Json::object();
  for (const auto& [key, value] : stored_definition(record).parameters) parameters.add(key, value);
  std::vector<Json> components;
  for (const StrongComponent& component : strongest_components(record)) {
    components.push_back(
        Json::object().add("variables", component.variables).add("share", component.share));
  }
  const SolveSummary summary = stored_summary(record);
  return Json::object()
      .add("format_version", kFormatVersion)
      .add("model", record.text("model/name"))
      .add("parameters", parameters)
      .add("objective", record.text("model/objective"))
      .add("horizon", record.integer("model/horizon"))
      .add("states", split_lines(record.text("model/states/names")))
      .add("actions", split_lines(record.text("model/actions/names")))
      .add("settings", settings_json(stored_settings(record)))
      .add("complete", is_complete(record))
      .add("stages_done", record.integer("summary/stages_done"))
      .add("sweeps", summary.sweeps)
      .add("predicted_total", summary.predicted_total)
      .add("simulated_total", summary.simulated_total)
      .add("simulated_ci95", summary.simulated_ci95)
      .add("policy_hash", hash_text(summary.policy_hash))
      .add("fit_error", reals_if_any(record, "summary/fit_error"))
      .add("components", components)
      .add("warnings", summary.warnings);
}

std::string settings_text(const SolveOptions& options) {
  std::string text = "--method " + name_of(options.method);
  if (options.method == Method::paper) text += fmt::format(" --phi {}", options.phi);
  if (options.method != Method::hdmr) return text;
  text += fmt::format(" --seed {} --max-order {}", options.seed, options.max_order);
  if (options.time_limit_seconds)
    text += fmt::format(" --time-limit {}", *options.time_limit_seconds);
  if (options.sweeps) text += fmt::format(" --sweeps {}", *options.sweeps);
  return text;
}

void print_stored_model(const Record& record) {
  const ModelDefinition definition = stored_definition(record);
  print_field("model", record.text("model/name"));
  if (definition.kind == ModelDefinition::Kind::plugin) print_field("plugin", definition.source);
  for (const RddlSource& source : definition.rddl) print_field("copied from", source.path);
  for (const auto& [key, value] : definition.parameters) {
    print_field("parameter", fmt::format("{}={}", key, value));
  }
  print_field("objective", record.text("model/objective"));
  print_field("variables", fmt::format("{} of the state, {} of the action",
                                       record.get<Value>("model/states/sizes").size(),
                                       record.get<Value>("model/actions/sizes").size()));
}

void print_stored_summary(const Record& record) {
  const SolveSummary summary = stored_summary(record);
  print_field("status", is_complete(record) ? "complete" : "unfinished; go on with --restart");
  print_field("stages done", fmt::format("{} of {}", record.integer("summary/stages_done"),
                                         record.integer("model/horizon")));
  if (summary.sweeps) print_field("sweeps done", std::to_string(*summary.sweeps));
  if (!std::isnan(summary.predicted_total)) {
    print_field("predicted total", fmt::format("{:.12g}", summary.predicted_total));
  }
  if (summary.simulated_total) {
    print_field("simulated total",
                fmt::format("{:.7g} +- {:.2g}", *summary.simulated_total, *summary.simulated_ci95));
  }
  for (const std::string name : {"noop", "random"}) {
    const std::vector<double> total = reals_if_any(record, "summary/baselines/" + name);
    if (total.size() != 2) continue;
    print_field(name + " baseline", fmt::format("{:.7g} +- {:.2g}", total[0], total[1]));
  }
  print_field("policy hash", hash_text(summary.policy_hash));
  for (const std::string& warning : summary.warnings) print_field("warning", warning);
}

void print_fit_errors(const std::vector<double>& errors) {
  constexpr std::size_t kMostRows = 20;
  if (std::ranges::none_of(errors, [](double error) { return error > 0.0; })) return;
  const std::size_t stride = (errors.size() + kMostRows - 1) / kMostRows;
  print_line("\nFit error (root mean square):");
  for (std::size_t stage = 0; stage < errors.size(); stage += stride) {
    if (std::isnan(errors[stage])) continue;
    print_field(fmt::format("  stage {}", stage), fmt::format("{:.4g}", errors[stage]));
  }
}

void print_components(const Record& record) {
  const std::vector<StrongComponent> components = strongest_components(record);
  if (components.empty()) return;
  print_line(fmt::format("\nStrongest components at stage {} (share of variance):",
                         record.integer("summary/effects/stage")));
  for (const StrongComponent& component : components) {
    std::string names;
    for (const std::string& name : component.variables)
      names += (names.empty() ? "" : " x ") + name;
    print_line(fmt::format("  {:5.1f}%  {}", 100.0 * component.share, names));
  }
}

void run_inspect(const Arguments& arguments, const Communicator& comm) {
  if (arguments.files().empty()) throw InputError("inspect needs a policy file");
  comm.together([&] {
    if (!comm.is_root()) return;
    const Record record = read_policy_file(arguments.files()[0], Communicator()).record;
    if (arguments.has("json")) {
      print_line(inspection_json(record).text());
      return;
    }
    print_stored_model(record);
    print_field("settings", settings_text(stored_settings(record)));
    print_stored_summary(record);
    print_fit_errors(reals_if_any(record, "summary/fit_error"));
    print_components(record);
  });
}

}  // namespace

Command inspect_command() {
  return {.name = "inspect",
          .purpose = "show a policy file's settings, progress, fit error and strongest components",
          .usages = {"inspect FILE.h5 [--json]"},
          .options = {json_option()},
          .examples = "hdmr_adp inspect hdmr_adp.h5\n",
          .takes_file = true,
          .run = run_inspect};
}

}  // namespace hdmr_adp::cli
