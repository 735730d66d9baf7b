#include "core/profile.hpp"

#include <utility>

namespace hdmr_adp {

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
