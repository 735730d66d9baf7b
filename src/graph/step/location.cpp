#include "graph/step/location.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {
namespace {

bool starts_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0) != 0x80; }

}  // namespace

std::string point_at(Location location, const std::string& message) {
  const std::string& path = location.source->path;
  if (!location.source->has_lines) return path + ": " + message;
  const std::string_view text = location.source->text;
  const std::string_view before = text.substr(0, location.offset);
  const std::size_t line_begin = before.rfind('\n') + 1;
  const std::size_t line_end = std::min(text.find('\n', before.size()), text.size());
  const auto characters_from = [&](std::size_t from) {
    return std::ranges::count_if(before.substr(from), starts_character);
  };

  // Generated files can have very long lines, so show only the neighbourhood.
  constexpr std::size_t kReach = 70;
  std::size_t begin = before.size() - std::min(kReach, before.size() - line_begin);
  std::size_t end = std::min(line_end, before.size() + kReach);
  while (begin > line_begin && !starts_character(text[begin])) --begin;
  while (end < line_end && !starts_character(text[end])) ++end;
  std::string shown(text.substr(begin, end - begin));
  std::ranges::replace_if(
      shown, [](unsigned char byte) { return byte < ' '; }, ' ');

  return fmt::format("{}:{}:{}: {}\n  {}\n  {}^", path, std::ranges::count(before, '\n') + 1,
                     characters_from(line_begin) + 1, message, shown,
                     std::string(characters_from(begin), ' '));
}

std::string name_statement(Location location, const std::string& what) {
  constexpr std::size_t kMostShown = 100;
  if (!location.source->has_lines) return point_at(location, what);
  const std::string_view rest = std::string_view(location.source->text).substr(location.offset);
  std::size_t end = std::min({rest.find_first_of(";\n"), rest.size(), kMostShown});
  while (end < rest.size() && !starts_character(rest[end])) ++end;
  const std::string pointed = point_at(location, what);
  return fmt::format("{} '{}{}'", pointed.substr(0, pointed.find('\n')), rest.substr(0, end),
                     rest.substr(end).starts_with(';') ? "" : " ...");
}

void fail_at(Location location, const std::string& message) {
  throw InputError(point_at(location, message));
}

}  // namespace hdmr_adp::graph
