#pragma once

#include <memory>
#include <string>

#include "hdmr_adp/models/plugin.hpp"

namespace hdmr_adp {

// The library stays loaded for good, since its model and its exceptions refer to its code.
std::unique_ptr<Model> make_plugin_model(const std::string& path, Parameters& parameters);

}  // namespace hdmr_adp
