#include "solve/context.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

SolveContext::SolveContext(Communicator communicator, Hooks hooks,
                           double checkpoint_interval_seconds)
    : comm_(std::move(communicator)),
      hooks_(std::move(hooks)),
      interval_seconds_(checkpoint_interval_seconds) {}

void SolveContext::report(std::string_view activity, double fraction_done) const {
  if (comm_.is_root() && hooks_.progress) hooks_.progress(activity, fraction_done);
}

void SolveContext::finish_stage(const Snapshot& snapshot) {
  constexpr double kMostTimeSaving = 0.02;
  const double pause = std::min(interval_seconds_, last_save_seconds_ / kMostTimeSaving);
  save_if(since_save_.seconds() >= pause, snapshot);
}

void SolveContext::poll(const Snapshot& snapshot) {
  save_if(since_save_.seconds() >= interval_seconds_, snapshot);
}

void SolveContext::save_if(bool due, const Snapshot& snapshot) {
  std::array<double, 2> votes = {due && comm_.is_root() && hooks_.save ? 1.0 : 0.0,
                                 hooks_.stop_requested && hooks_.stop_requested() ? 1.0 : 0.0};
  comm_.max(votes);
  const bool stop = votes[1] > 0.0;
  if (votes[0] == 0.0 && !stop) return;

  const PhaseScope scope(Phase::checkpoint);
  const Stopwatch saving;
  const Record record = snapshot();
  comm_.together([&] {
    if (comm_.is_root() && hooks_.save) hooks_.save(record);
  });
  last_save_seconds_ = saving.seconds();
  since_save_ = Stopwatch();
  if (stop) throw Interrupted("stopped on request");
}

}  // namespace hdmr_adp
