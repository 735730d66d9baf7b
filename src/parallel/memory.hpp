#pragma once

#include <cstddef>
#include <optional>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Collective: the bytes that every rank can count on. That is the limit if one is given. Otherwise
// it is a rank's share of what its node and its control group (a SLURM job, a container) have
// left, and no more than it may still map under `ulimit -v`.
double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm);

// For a large array that has yet to be written. Small pages take longer to get than to fill.
void ask_for_huge_pages(void* start, std::size_t bytes);

}  // namespace hdmr_adp
