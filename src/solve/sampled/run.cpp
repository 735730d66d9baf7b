#include "solve/sampled/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace hdmr_adp {

SampledRun::SampledRun(const Model& solved, const SolveOptions& settings, SolveContext& context,
                       const Record* resume)
    : model(solved), options(settings), context_(context) {
  if (resume == nullptr) return;
  comm().together([&] { state = RunState::read(*resume, model.info()); });
  earlier_seconds_ = state.seconds_used;
}

void SampledRun::run_rounds(std::size_t end, const std::function<void(std::size_t)>& work,
                            const std::function<void(std::size_t, std::size_t)>& merge) {
  constexpr double kRoundSeconds = 0.5;
  const std::size_t ranks = comm().size();
  std::size_t& cursor = state.sweep.cursor;
  while (cursor < end) {
    const std::size_t last = std::min(end, cursor + chunks_per_round_ * ranks);
    const Stopwatch round;
    comm().together([&] {
      const std::size_t first = cursor + (ranks + comm().rank() - cursor % ranks) % ranks;
      for (std::size_t chunk = first; chunk < last; chunk += ranks) work(chunk);
    });
    merge(cursor, last);
    // The length of a round decides only how often the ranks meet.
    const double done_per_rank = std::ceil(static_cast<double>(last - cursor) / ranks);
    const double fitting = done_per_rank * kRoundSeconds / (comm().max(round.seconds()) + 1e-9);
    chunks_per_round_ =
        static_cast<std::size_t>(std::clamp(fitting, 1.0, 8 * done_per_rank + chunks_per_round_));
    cursor = last;
    heartbeat();
  }
}

void SampledRun::begin_step(SweepStep step) {
  state.sweep.step = step;
  state.sweep.cursor = 0;
  state.sweep.results.clear();
  chunks_per_round_ = 1;
}

void SampledRun::finish_stage() {
  context_.finish_stage([this] { return comm().is_root() ? snapshot(false) : Record(); });
  check_time();
}

void SampledRun::heartbeat() {
  context_.poll([this] { return comm().is_root() ? snapshot(false) : Record(); });
  check_time();
}

// The baselines always finish, since there is no policy to end with before them.
void SampledRun::check_time() const {
  if (!options.time_limit_seconds || state.sweep.step == SweepStep::baselines) return;
  if (comm().any(seconds_used() >= *options.time_limit_seconds)) throw OutOfTime();
}

void SampledRun::report(double fraction_of_sweep) const {
  // A sweep takes about twice as long as the one before.
  const int sweeps = options.sweeps.value_or(kDefaultSweeps);
  double fraction =
      (std::exp2(state.sweeps_done - sweeps) * (1 + fraction_of_sweep) - std::exp2(-sweeps)) /
      (1 - std::exp2(-sweeps));
  if (options.time_limit_seconds) {
    fraction =
        std::max(options.sweeps ? fraction : 0.0, seconds_used() / *options.time_limit_seconds);
  }
  context_.report(fmt::format("sweep {}", state.sweeps_done + 1), std::clamp(fraction, 0.0, 1.0));
}

Record SampledRun::snapshot(bool complete) {
  state.seconds_used = seconds_used();
  return state.write(model.info(), complete);
}

}  // namespace hdmr_adp
