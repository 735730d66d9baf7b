#include "solve/sampled/run_state.hpp"

namespace hdmr_adp {
namespace {

void copy_entries(const Record& from, const std::string& from_prefix, Record& to,
                  const std::string& to_prefix) {
  for (const auto& [name, entry] : from.entries) {
    if (name.starts_with(from_prefix))
      to.entries[to_prefix + name.substr(from_prefix.size())] = entry;
  }
}

std::int64_t integer_up_to(const Record& record, const std::string& name, std::int64_t highest) {
  const std::int64_t value = record.integer(name);
  if (value < 0 || value > highest) Record::refuse(name);
  return value;
}

}  // namespace

Record RunState::write(const ModelInfo& info, bool complete) const {
  Record record = summary;
  write_sampled_policy(*best, "policy/", record);
  if (latest != best) write_sampled_policy(*latest, "progress/latest/", record);

  const bool in_pass = sweep.step == SweepStep::backward_pass;
  const bool pass_done = complete || sweep.step == SweepStep::trial;
  record.put_integer("summary/complete", complete ? 1 : 0);
  record.put_integer("summary/stages_done", pass_done ? info.horizon
                                            : in_pass ? std::max(0, info.horizon - 1 - sweep.stage)
                                                      : 0);
  record.put_integer("summary/sweeps_done", sweeps_done);
  record.put_integer("progress/sweeps_without_gain", sweeps_without_gain);
  record.put_real("progress/seconds_used", seconds_used);
  record.put_real("progress/last_sweep_seconds", last_sweep_seconds);

  record.put("progress/carried_visits", carried_visits);

  record.put_integer("progress/sweep/step", static_cast<std::int64_t>(sweep.step));
  record.put_integer("progress/sweep/stage", sweep.stage);
  record.put_integer("progress/sweep/cursor", static_cast<std::int64_t>(sweep.cursor));
  record.put("progress/sweep/visits", sweep.visits);
  record.put("progress/sweep/results", sweep.results);
  write_sampled_policy(sweep.policy, "progress/sweep/policy/", record);
  copy_entries(sweep.diagnostics, "summary/", record, "progress/sweep/summary/");
  return record;
}

RunState RunState::read(const Record& record, const ModelInfo& info) {
  constexpr std::int64_t kLargest = 1'000'000'000;
  RunState state;
  copy_entries(record, "summary/", state.summary, "summary/");
  state.best = read_sampled_policy(record, "policy/", info);
  state.latest = record.has("progress/latest/kind")
                     ? read_sampled_policy(record, "progress/latest/", info)
                     : state.best;
  state.sweeps_done = static_cast<int>(integer_up_to(record, "summary/sweeps_done", kLargest));
  state.sweeps_without_gain =
      static_cast<int>(integer_up_to(record, "progress/sweeps_without_gain", kLargest));
  state.seconds_used = record.real("progress/seconds_used");
  state.last_sweep_seconds = record.real("progress/last_sweep_seconds");

  state.carried_visits = record.get<std::int64_t>("progress/carried_visits");

  SweepProgress& sweep = state.sweep;
  sweep.step = static_cast<SweepStep>(
      integer_up_to(record, "progress/sweep/step", static_cast<std::int64_t>(SweepStep::trial)));
  sweep.stage = static_cast<int>(integer_up_to(record, "progress/sweep/stage", info.horizon));
  sweep.cursor = integer_up_to(record, "progress/sweep/cursor", kLargest);
  sweep.visits = record.get<std::int64_t>("progress/sweep/visits");
  sweep.results = record.get<double>("progress/sweep/results");
  sweep.policy = read_unfinished_policy(record, "progress/sweep/policy/", info);
  copy_entries(record, "progress/sweep/summary/", sweep.diagnostics, "summary/");

  if (sweep.step >= SweepStep::backward_pass) {
    const int first_fitted = sweep.step == SweepStep::trial ? 0 : sweep.stage + 1;
    bool whole = std::ssize(sweep.policy.stages) == info.horizon + 1;
    for (int stage = first_fitted; whole && stage <= info.horizon; ++stage) {
      const StageTables& tables = sweep.policy.stages[stage];
      whole = tables.value.tree && (stage == info.horizon || tables.advantage.tree);
    }
    if (!whole) Record::refuse("progress/sweep/policy/value/stage_bases");
  }
  return state;
}

}  // namespace hdmr_adp
