// Models that were saved as graphs, in HDF5.
#pragma once

#include <optional>
#include <string>

#include "models/load.hpp"

namespace hdmr_adp {

void write_model_file(const graph::Description& description, const std::string& path);

// As define_model, and also for a file NAME.h5: a saved model, or a policy that holds its model.
ModelDefinition define_any_model(const std::string& model,
                                 const std::optional<std::string>& instance,
                                 const Communicator& comm);

}  // namespace hdmr_adp
