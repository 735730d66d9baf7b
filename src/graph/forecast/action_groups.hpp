// Parts the action variables into groups that can be chosen apart from each other.
#pragma once

#include <functional>
#include <vector>

#include "graph/step/step.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::graph {

// Visits every joint value of some action variables, the last changing fastest, with what the roots
// become under it. Visits none, and returns false, if there are more than `most`.
bool for_each_setting(const ModelInfo& info, Step& model, const std::vector<int>& variables,
                      std::size_t most, const std::vector<NodeId>& roots,
                      const std::function<void(Values, const std::vector<NodeId>&)>& visit);

// Fills in the groups, and a node for each option that says where it is feasible. Leaves both empty
// if a group is too large, or if the limit on non-default actions ties the groups together.
void group_actions(const ModelInfo& info, Step& model, Branching& branching,
                   std::vector<NodeId>& feasible);

}  // namespace hdmr_adp::graph
