// Lets deep loops give up when the time is over, without knowing whose time it is.
#pragma once

#include <optional>

namespace hdmr_adp {

// Communicator::together passes it on to every rank.
struct OutOfTime {};

// For the calling thread. An empty value lifts the deadline.
void set_deadline(std::optional<double> seconds_from_now);

// Throws OutOfTime after the deadline. It is not collective, so call it only within `together`.
void check_deadline();

}  // namespace hdmr_adp
