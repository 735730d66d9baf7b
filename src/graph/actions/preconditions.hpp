// What the preconditions say about a model's actions as a whole.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "graph/step/step.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp::graph {

// The variables that can stay at their defaults at no loss, since nothing reads them.
std::vector<int> idle_action_variables(const Step& model);

// A line for each of some preconditions that cannot all hold.
std::string point_at_clash(std::span<const Location> statements);

// For a state with no feasible action: lines that show preconditions which cannot all hold, and of
// which none can be left out. `inputs` are the values of `state_inputs` there.
std::string describe_clash(const ModelInfo& info, const Step& model,
                           std::span<const NodeId> state_inputs, std::span<const double> inputs);

}  // namespace hdmr_adp::graph
