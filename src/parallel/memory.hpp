#pragma once

#include <optional>
#include <vector>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Collective: the bytes that every rank can count on. That is the limit if one is given. Otherwise
// it is a rank's share of what its node and its control group (a SLURM job, a container) have
// left, and no more than it may still map under `ulimit -v`.
double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm);

// Like resize, but asks for huge pages: every rank fills the whole table, and small pages would
// make that the slowest step that ranks cannot share.
void resize_large(std::vector<double>& table, std::size_t size);

}  // namespace hdmr_adp
