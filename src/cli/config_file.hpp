// Options from an INI file: `name = value` lines, with the model's parameters under [set].
#pragma once

#include <span>
#include <string>

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp::cli {

// Collective; rank 0 reads the file.
Arguments read_config(const std::string& path, std::span<const Option> options,
                      const Communicator& comm);

}  // namespace hdmr_adp::cli
