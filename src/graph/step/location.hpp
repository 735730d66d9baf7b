// Places in what the user wrote, and messages that point at them.
#pragma once

#include <cstddef>
#include <string>

namespace hdmr_adp::graph {

struct Source {
  std::string path;       // for messages
  std::string text{};     // UTF-8 with \n line ends
  bool has_lines = true;  // if not, the path is the whole place: an option, or a line of a program
  int edition = 0;        // of its language; only its reader knows what that means
};

struct Location {
  const Source* source = nullptr;
  std::size_t offset = 0;

  bool operator==(const Location&) const = default;
};

// "path:line:column: message", then the line itself with a mark under the place.
std::string point_at(Location location, const std::string& message);

// On one line: "path:line:column: what 'the statement that starts there'".
std::string name_statement(Location location, const std::string& what);

[[noreturn]] void fail_at(Location location, const std::string& message);

}  // namespace hdmr_adp::graph
