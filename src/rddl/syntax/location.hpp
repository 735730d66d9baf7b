// Places in RDDL files, and messages that point at them.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "rddl/rddl.hpp"

namespace hdmr_adp::rddl {

// A source whose path starts like this is a command-line option, and has no lines.
inline constexpr std::string_view kOptionPrefix = "--set ";

struct Location {
  const RddlSource* source = nullptr;
  std::size_t offset = 0;
};

// "path:line:column: message", then the line itself with a mark under the place.
std::string point_at(Location location, const std::string& message);

[[noreturn]] void fail_at(Location location, const std::string& message);

}  // namespace hdmr_adp::rddl
