#include "api/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/spelling.hpp"
#include "hdmr_adp/core/error.hpp"
#include "hdmr_adp/core/version.hpp"

namespace hdmr_adp {

void validate_options(const SolveOptions& options) {
  const auto require = [](bool holds, const char* name, auto value, const char* rule) {
    if (!holds)
      throw InputError(fmt::format("{} is {}; it must be {}", option_name(name), value, rule));
  };
  const auto require_positive = [&](const char* name, std::optional<double> value) {
    if (value) require(*value > 0.0 && std::isfinite(*value), name, *value, "a positive number");
  };
  const int method = static_cast<int>(options.method);
  require(method >= 0 && method < std::ssize(kMethodNames), "method", method, "a Method");
  require(options.phi >= 0.0 && options.phi <= 1.0, "phi", options.phi, "from 0 to 1");
  require_positive("time-limit", options.time_limit_seconds);
  require_positive("memory-limit", options.memory_limit_megabytes);
  if (options.sweeps) require(*options.sweeps >= 0, "sweeps", *options.sweeps, "at least 0");
  require(options.max_order >= 1 && options.max_order <= 16, "max-order", options.max_order,
          "from 1 to 16");
  require(options.checkpoint_interval_seconds >= 0.0, "checkpoint-interval",
          options.checkpoint_interval_seconds, "at least 0");
}

void store_settings(const SolveOptions& options, Record& record) {
  record.put_text("settings/program_version", std::string(kVersion));
  record.put_text("settings/method", name_of(options.method));
  record.put_real("settings/phi", options.phi);
  record.put_integer("settings/seed", static_cast<std::int64_t>(options.seed));
  record.put_integer("settings/max_order", options.max_order);
  record.put_real("settings/checkpoint_interval_seconds", options.checkpoint_interval_seconds);
  if (options.sweeps) record.put_integer("settings/sweeps", *options.sweeps);
  if (options.time_limit_seconds) {
    record.put_real("settings/time_limit_seconds", *options.time_limit_seconds);
  }
  if (options.memory_limit_megabytes) {
    record.put_real("settings/memory_limit_megabytes", *options.memory_limit_megabytes);
  }
}

SolveOptions stored_settings(const Record& record) {
  const auto real_if_any = [&](const std::string& name) {
    return record.has(name) ? std::optional(record.real(name)) : std::nullopt;
  };
  const auto* method = std::ranges::find(kMethodNames, record.text("settings/method"));
  if (method == kMethodNames.end()) Record::refuse("settings/method");
  SolveOptions options;
  options.method = static_cast<Method>(method - kMethodNames.begin());
  options.phi = record.real("settings/phi");
  options.seed = static_cast<std::uint64_t>(record.integer("settings/seed"));
  options.max_order = static_cast<int>(record.integer("settings/max_order"));
  options.checkpoint_interval_seconds = record.real("settings/checkpoint_interval_seconds");
  if (record.has("settings/sweeps")) options.sweeps = record.integer("settings/sweeps");
  options.time_limit_seconds = real_if_any("settings/time_limit_seconds");
  options.memory_limit_megabytes = real_if_any("settings/memory_limit_megabytes");
  return options;
}

std::string settings_difference(const SolveOptions& stored, const SolveOptions& options) {
  const auto differs = [](std::string_view name, const auto& there, const auto& here) {
    return fmt::format("{} is {} in the file and {} here", name, there, here);
  };
  if (stored.method != options.method) {
    return differs("the method", name_of(stored.method), name_of(options.method));
  }
  if (options.method == Method::paper && stored.phi != options.phi) {
    return differs("phi", stored.phi, options.phi);
  }
  if (options.method == Method::hdmr && stored.seed != options.seed) {
    return differs("the seed", stored.seed, options.seed);
  }
  if (options.method == Method::hdmr && stored.max_order != options.max_order) {
    return differs(option_name("max-order"), stored.max_order, options.max_order);
  }
  return {};
}

}  // namespace hdmr_adp
