// The marginal sums of a fit whose points are dealt out, for a regression that one rank holds.
#pragma once

#include <span>

#include "expansion/fit/regression.hpp"

namespace hdmr_adp {

// Collective: a pass over this rank's rows, and one exact Allreduce. `targets` is by those rows.
TargetSums sum_marginals(const TermTree& tree, Space space, const Deal& rows,
                         const Design::PointSource& source, std::span<const double> targets);

}  // namespace hdmr_adp
