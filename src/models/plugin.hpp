#pragma once

#include <memory>
#include <string>

#include "hdmr_adp/models/plugin.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Collective: where this rank can load rank 0's plugin from. That is `path` if it sees the same
// bytes there, so that the plugin finds the libraries beside it; otherwise a copy in memory.
std::string share_plugin(const std::string& path, const Communicator& comm);

// Loads `file`, and calls it `path` in messages. The library stays loaded for good, since its model
// and its exceptions refer to its code.
std::unique_ptr<Model> make_plugin_model(const std::string& path, const std::string& file,
                                         Parameters& parameters);

}  // namespace hdmr_adp
