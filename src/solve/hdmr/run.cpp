#include "solve/hdmr/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace hdmr_adp {

HdmrRun::HdmrRun(const Model& solved, const SolveOptions& settings, SolveContext& context,
                 const Record* resume, const Tuning& given)
    : model(solved),
      options(settings),
      tuning(given),
      memory(settings, context.comm()),
      context_(context),
      scheduler_(context.comm()) {
  state.sweep_tuning = tuning;
  if (resume == nullptr) return;
  state = RunState::read(*resume, model.info(), tuning, comm());
  earlier_seconds_ = state.seconds_used;
}

void HdmrRun::end_work_at(double seconds_past_limit) {
  if (!options.time_limit_seconds) return;
  end_seconds_ = *options.time_limit_seconds + seconds_past_limit;
  set_deadline(*end_seconds_ - seconds_used());
}

void HdmrRun::map_chunks(std::size_t end, const std::function<void(std::uint64_t)>& work,
                         const std::function<void(std::size_t, std::size_t)>& share) {
  std::uint64_t& cursor = state.sweep.cursor;
  scheduler_.run(end, cursor, work, [&](std::uint64_t first) {
    if (share) share(first, cursor);
    // The end of the stage comes soon enough.
    if (cursor < end || state.sweep.step != SweepStep::backward_pass) heartbeat();
  });
}

void HdmrRun::begin_step(SweepStep step) {
  state.sweep.step = step;
  state.sweep.cursor = 0;
  state.sweep.targets = {};
  state.sweep.results.clear();
  scheduler_.forget_pace();
}

void HdmrRun::finish_stage() {
  if (context_.finish_stage([this] { return checkpoint(); }, is_late())) throw OutOfTime();
}

void HdmrRun::heartbeat() {
  show_progress();
  if (context_.poll([this] { return checkpoint(); }, is_late())) throw OutOfTime();
}

Record HdmrRun::checkpoint() { return comm().is_root() ? snapshot(false) : state.write_dealt(); }

void HdmrRun::report(double fraction_of_sweep) {
  fraction_of_sweep_ = fraction_of_sweep;
  report_activity(fmt::format("sweep {}", state.sweeps_done() + 1));
}

void HdmrRun::report_activity(std::string activity) {
  activity_ = std::move(activity);
  show_progress();
}

void HdmrRun::show_progress() const {
  // A sweep takes about twice as long as the one before.
  const int sweeps = options.sweeps.value_or(tuning.default_sweeps);
  double fraction =
      (std::exp2(state.sweeps_done() - sweeps) * (1 + fraction_of_sweep_) - std::exp2(-sweeps)) /
      (1 - std::exp2(-sweeps));
  if (options.time_limit_seconds) {
    fraction =
        std::max(options.sweeps ? fraction : 0.0, seconds_used() / *options.time_limit_seconds);
  }
  context_.report(activity_, std::clamp(fraction, 0.0, 1.0));
}

Record HdmrRun::snapshot(bool complete) {
  state.seconds_used = seconds_used();
  return state.write(model.info(), complete);
}

}  // namespace hdmr_adp
