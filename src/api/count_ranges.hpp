// The paper and exact methods list every state, so they need a range for each integer.
#pragma once

#include <optional>

#include "models/load.hpp"

namespace hdmr_adp {

struct RangedModel {
  ModelDefinition definition;
  std::unique_ptr<Model> model;
};

// Collective. The same RDDL model with a range, as by --set, for each integer state that has none,
// if some range holds every value that can be reached and there is no other numeric variable.
std::optional<RangedModel> with_count_ranges(const Model& model, const ModelDefinition& definition,
                                             const Communicator& comm);

}  // namespace hdmr_adp
