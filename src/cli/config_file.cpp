#include "cli/config_file.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::cli {
namespace {

bool is_quote(char letter) { return letter == '"' || letter == '\''; }

// A comment starts with # or ; at the start of a line or after a space, outside quotes.
std::string without_comment(const std::string& line) {
  char open_quote = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool starts_word = i == 0 || line[i - 1] == ' ' || line[i - 1] == '\t';
    if (open_quote != 0) {
      if (line[i] == open_quote) open_quote = 0;
    } else if (is_quote(line[i]) && (starts_word || line[i - 1] == '=')) {
      open_quote = line[i];
    } else if (starts_word && (line[i] == '#' || line[i] == ';')) {
      return trimmed(line.substr(0, i));
    }
  }
  return trimmed(line);
}

std::string unquoted(const std::string& value) {
  const bool quoted = value.size() >= 2 && is_quote(value[0]) && value.back() == value[0];
  return quoted ? value.substr(1, value.size() - 2) : value;
}

// Time_Limit is time-limit.
std::string normalised(std::string word) {
  std::ranges::replace(word, '_', '-');
  return lower_case(word);
}

bool is_switched_on(const std::string& value, const std::string& origin) {
  const std::string word = normalised(value);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  throw InputError(fmt::format("{} is '{}'; it must be true or false", origin, value));
}

void add_config_option(const std::string& key, const std::string& value, const std::string& place,
                       std::span<const Option> options, Arguments& arguments) {
  const auto option = std::ranges::find(options, normalised(key), &Option::name);
  if (option == options.end() || option->name == "config") {
    std::vector<std::string> known = names_of(options);
    std::erase(known, "config");
    throw InputError(fmt::format("{}: '{}' is not a key ({}){}", place, key, fmt::join(known, ", "),
                                 suggestion(key, known)));
  }
  const std::string origin = place + ": " + key;
  if (value.empty()) throw InputError(origin + " has no value");
  if (!option->value_name.empty()) {
    arguments.add(option->name, value, origin);
  } else if (is_switched_on(value, origin)) {
    arguments.add(option->name, "", origin);
  }
}

}  // namespace

Arguments read_config(const std::string& path, std::span<const Option> options,
                      const Communicator& comm) {
  constexpr std::size_t kLongestQuote = 60;
  std::string text;
  comm.together([&] {
    if (comm.is_root()) text = read_text_file(path);
  });
  comm.broadcast(text);

  Arguments arguments;
  bool in_parameters = false;
  bool is_empty = true;
  int number = 0;
  for (const std::string& whole_line : split_lines(text)) {
    const std::string place = fmt::format("{}:{}", path, ++number);
    const std::string line = without_comment(whole_line);
    if (line.empty()) continue;
    if (line.starts_with('[') && line.ends_with(']')) {
      const std::string section = normalised(trimmed(line.substr(1, line.size() - 2)));
      in_parameters = section == kSetOption;
      if (in_parameters || section == "solve") continue;
      throw InputError(fmt::format("{}: {} is not a section ([solve], [set])", place, line));
    }
    const std::size_t equals = line.find('=');
    if (equals == std::string::npos) {
      throw InputError(fmt::format("{}: expected 'key = value', but found '{}'", place,
                                   line.substr(0, kLongestQuote)));
    }
    const std::string key = trimmed(line.substr(0, equals));
    const std::string value = unquoted(trimmed(line.substr(equals + 1)));
    is_empty = false;
    if (in_parameters) {
      arguments.add(std::string(kSetOption), fmt::format("{}={}", key, value), place + ": [set]");
    } else {
      add_config_option(key, value, place, options, arguments);
    }
  }
  if (is_empty) {
    throw InputError(path + ": the config file is empty; it needs lines such as 'model = bandit'");
  }
  return arguments;
}

}  // namespace hdmr_adp::cli
