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

// On one line: "path:line:column: what 'the statement that starts there'".
std::string name_statement(Location location, const std::string& what);

[[noreturn]] void fail_at(Location location, const std::string& message);

// Refuses what release 1.0 let pass, unless the source is to be read as it did.
void refuse_doubt(Location location, const std::string& message);
void refuse_repeat(Location first, Location second, const std::string& what);

}  // namespace hdmr_adp::rddl
