#include "core/deadline.hpp"

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

struct Deadline {
  Stopwatch clock;
  std::optional<double> seconds;
};

thread_local Deadline thread_deadline;

}  // namespace

void set_deadline(std::optional<double> seconds_from_now) {
  thread_deadline = {Stopwatch(), seconds_from_now};
}

void check_deadline() {
  const Deadline& deadline = thread_deadline;
  if (deadline.seconds && deadline.clock.seconds() >= *deadline.seconds) throw OutOfTime();
}

}  // namespace hdmr_adp
