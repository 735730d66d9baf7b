#pragma once

#include "cli/json.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp::cli {

// Collective. Adds each rank's time by phase, its work and its memory, and the traffic.
void add_resources(const Communicator& comm, Json& result);

}  // namespace hdmr_adp::cli
