// Finds the merged coordinates that some targets call for, one at a time: fit a component to each
// variable and each coordinate so far, then look for the sum that best explains the residual.
#pragma once

#include <span>
#include <vector>

#include "core/tuning.hpp"
#include "expansion/sparse/merged_coordinate.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Ordered, with more than two values. Of very many, the first ones.
std::vector<int> mergeable_variables(Space space, const FitTuning& tuning);

// `points` holds one point after another, and every rank passes the same. `uncertain` marks the
// variables whose distributions would have to be convolved, which limits how many may be merged.
// Collective.
std::vector<MergedCoordinate> find_merged_coordinates(Space space, Values points,
                                                      std::span<const double> targets,
                                                      const std::vector<bool>& uncertain,
                                                      const Communicator& comm,
                                                      const FitTuning& tuning = {});

}  // namespace hdmr_adp
