#pragma once

#include "parallel/communicator.hpp"

namespace hdmr_adp::testing {

// All the ranks that the test program was started on.
const Communicator& world();

}  // namespace hdmr_adp::testing
