#pragma once

#include <optional>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Collective: the bytes that every rank can count on. That is the limit if one is given. Otherwise
// it is a rank's share of what its node and its control group (a SLURM job, a container) allow.
double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm);

}  // namespace hdmr_adp
