#include "core/profile.hpp"

#include <ctime>
#include <utility>

namespace hdmr_adp {

double thread_cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

Phase Profile::switch_to(Phase next) {
  const double now = clock_.seconds();
  seconds[static_cast<std::size_t>(running_)] += now - std::exchange(switched_at_, now);
  return std::exchange(running_, next);
}

Profile& profile() {
  thread_local Profile counters;
  return counters;
}

}  // namespace hdmr_adp
