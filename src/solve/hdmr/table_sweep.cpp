#include "solve/hdmr/table_sweep.hpp"

#include <cmath>

#include "core/space.hpp"
#include "policy/exact_policy.hpp"
#include "policy/simulation.hpp"
#include "solve/exact/exact_method.hpp"
#include "solve/hdmr/run_summary.hpp"

namespace hdmr_adp {
namespace {

double allowed_table_work(const Model& model, const RunState& state) {
  const Tuning& tuning = state.sweep_tuning;
  if (state.has_table() || state.sweep.has_begun()) return 0.0;
  // An expansion in one variable would be a table anyway.
  if (state.sweeps_done() == 0) {
    if (structure_of(model).is_matrix || std::ranges::any_of(model.info().states, is_wide))
      return HUGE_VAL;
    return model.info().states.size() == 1 ? tuning.table_work : 0.0;
  }
  const double work = tuning.table_work *
                      std::pow(tuning.table_work_growth, state.sweeps_done() - 1) *
                      (state.novel_share > tuning.novel_share ? tuning.novel_work_share : 1.0);
  return work > tuning.table_retry_growth * state.refused_table_work ? work : 0.0;
}

}  // namespace

bool try_table_sweep(HdmrRun& run) {
  RunState& state = run.state;
  const double work = allowed_table_work(run.model, state);
  if (work == 0.0 || has_numeric(run.model.info().actions)) return false;
  run.report_activity("trying all reachable states");
  // It is short, so a checkpoint holds nothing of it.
  const auto beat = [&run] {
    run.heartbeat();
    return false;
  };
  SolveContext context(run.comm(), {{}, beat, {}}, run.options.checkpoint_interval_seconds);
  // Not what the machine has, which must not decide about the policy.
  const double bytes =
      1e6 * std::min(200.0, run.options.memory_limit_megabytes.value_or(HUGE_VAL) / 3);
  std::optional<Record> solved =
      solve_exact_if_small(run.model, work, bytes, state.sweeps_done() == 0, context);
  if (!solved) {
    if (state.sweeps_done() > 0) state.refused_table_work = work;
    return false;
  }
  std::unique_ptr<Decider> decider;
  run.comm().together([&] { decider = make_exact_decider(run.model, *solved); });
  Summary exact = read_summary(*solved);
  for (std::string& warning : find_broken_invariants(run.model, *decider, run.comm())) {
    exact.warnings.push_back(std::move(warning));
  }

  constexpr std::string_view kExactGroup = "policy/";
  for (auto& [name, entry] : solved->entries) {
    if (name.starts_with(kExactGroup))
      state.table.entries[kTableGroup + name.substr(kExactGroup.size())] = std::move(entry);
  }
  if (state.best->kind != HdmrPolicy::Kind::expansion) state.best = state.latest;
  // What the last sweep handed on is laid out for a sweep of this number.
  state.carried_visits = {};
  note_table(run.model.info(), exact, state);
  state.summary.sweeps_done = state.sweeps_done() + 1;
  return true;
}

}  // namespace hdmr_adp
