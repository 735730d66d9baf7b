#include "solve/context.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

SolveContext::SolveContext(Communicator communicator, Hooks hooks,
                           double checkpoint_interval_seconds, double setup_seconds)
    : comm_(std::move(communicator)),
      hooks_(std::move(hooks)),
      interval_seconds_(checkpoint_interval_seconds),
      setup_seconds_(setup_seconds) {}

void SolveContext::report(std::string_view activity, double fraction_done) const {
  if (comm_.is_root() && hooks_.progress) hooks_.progress(activity, fraction_done);
}

bool SolveContext::finish_stage(const Snapshot& snapshot, bool flag) {
  constexpr double kMostTimeSaving = 0.02;
  // Rank 0 saves at full speed, however crowded the machine.
  const double pause =
      std::min(interval_seconds_, last_save_seconds_ * comm_.crowding() / kMostTimeSaving);
  return save_if(since_save_.seconds() >= pause, snapshot, flag);
}

bool SolveContext::poll(const Snapshot& snapshot, bool flag) {
  return save_if(since_save_.seconds() >= interval_seconds_, snapshot, flag);
}

bool SolveContext::save_if(bool due, const Snapshot& snapshot, bool flag) {
  std::array<double, 3> votes = {due && comm_.is_root() && hooks_.save ? 1.0 : 0.0,
                                 hooks_.stop_requested && hooks_.stop_requested() ? 1.0 : 0.0,
                                 flag ? 1.0 : 0.0};
  comm_.max(votes);
  const bool stop = votes[1] > 0.0;
  if (votes[0] == 0.0 && !stop) return votes[2] > 0.0;

  const PhaseScope scope(Phase::checkpoint);
  const Stopwatch saving;
  if (hooks_.save) hooks_.save(snapshot());
  last_save_seconds_ = saving.seconds();
  since_save_ = Stopwatch();
  if (stop) throw Interrupted("stopped on request");
  return votes[2] > 0.0;
}

}  // namespace hdmr_adp
