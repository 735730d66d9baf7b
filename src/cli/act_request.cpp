#include "cli/act_request.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_set>

#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::cli {
namespace {

using nlohmann::json;

constexpr const char* kRequestForm = R"({"stage": 0, "state": {"NAME": VALUE, ...}})";

std::string shortened(const std::string& text) {
  constexpr std::size_t kLongest = 200;
  return text.size() <= kLongest ? text : text.substr(0, kLongest) + "...";
}

json parse_strictly(const std::string& line) {
  constexpr int kMaxContainers = ActRequestParser::kMaxContainers;
  // The parser would take a zero byte for the end, and the last of two equal keys for the only one.
  if (line.find('\0') != std::string::npos) throw InputError("the line holds a zero byte");
  std::vector<std::unordered_set<std::string>> keys(kMaxContainers + 1);
  std::size_t containers = 0;
  const auto watch = [&](int depth, json::parse_event_t event, const json& parsed) {
    if (event == json::parse_event_t::object_start || event == json::parse_event_t::array_start) {
      if (++containers > kMaxContainers) {
        throw InputError(fmt::format("the line has more than {} objects and arrays; expected {}",
                                     kMaxContainers, kRequestForm));
      }
      keys[depth + 1].clear();
    }
    if (event == json::parse_event_t::key &&
        !keys[depth].insert(parsed.get<std::string>()).second) {
      throw InputError(fmt::format("{} is given twice", shortened(parsed.dump())));
    }
    return true;
  };
  try {
    return json::parse(line, watch);
  } catch (const json::exception& error) {
    const std::string message = error.what();
    throw InputError("the line is not JSON: " + shortened(message.substr(message.find(' ') + 1)));
  }
}

// 3.0 is whole too: many languages have only one kind of number.
std::optional<std::int64_t> whole_number(const json& value) {
  constexpr std::uint64_t kLargest = std::numeric_limits<std::int64_t>::max();
  if (value.is_number_unsigned() && value.get<std::uint64_t>() > kLargest) return std::nullopt;
  if (value.is_number_integer()) return value.get<std::int64_t>();
  if (!value.is_number_float()) return std::nullopt;
  const double number = value.get<double>();
  if (number != std::floor(number) || std::abs(number) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(number);
}

Coordinate index_of(const Variable& variable, const json& value) {
  const auto refuse = [&](const std::string& rule) {
    return InputError(fmt::format("'{}' is {}; it must be {}", variable.name,
                                  shortened(value.dump()), shortened(rule)));
  };
  const std::optional<std::int64_t> number = whole_number(value);
  if (variable.is_numeric()) {
    const bool real = variable.kind == Variable::Kind::real;
    if (real ? value.is_number() : number.has_value()) {
      const Coordinate held = coordinate_for(variable, value.get<double>());
      if (is_valid(variable, held)) return held;
    }
    throw refuse(fmt::format("a {} number in {}, at most 1e30 in size", real ? "finite" : "whole",
                             range_text(variable)));
  }
  if (variable.kind == Variable::Kind::boolean) {
    if (value.is_boolean()) return value.get<bool>() ? 1 : 0;
    if (number && (*number == 0 || *number == 1)) return static_cast<Coordinate>(*number);
    throw refuse("true or false");
  }
  if (variable.kind == Variable::Kind::integer) {
    const std::int64_t highest = variable.lowest + (variable.size - 1);
    if (number && *number >= variable.lowest && *number <= highest) {
      return static_cast<Coordinate>(*number - variable.lowest);
    }
    throw refuse(fmt::format("a whole number from {} to {}", variable.lowest, highest));
  }
  const std::vector<std::string>& labels = variable.labels;
  if (value.is_number() && variable.ordered) {
    const auto found = std::ranges::find(labels, fmt::format("{}", value.get<double>()));
    if (found != labels.end()) return static_cast<Coordinate>(found - labels.begin());
  }
  if (value.is_string()) {
    const auto& label = value.get_ref<const std::string&>();
    auto found = std::ranges::find(labels, label);
    // RDDL writes its labels with an @.
    if (found == labels.end() && label.starts_with('@'))
      found = std::ranges::find(labels, label.substr(1));
    if (found != labels.end()) return static_cast<Coordinate>(found - labels.begin());
  }
  throw refuse(fmt::format("one of \"{}\"", fmt::join(labels, "\", \"")));
}

}  // namespace

ActRequestParser::ActRequestParser(const ModelInfo& info, Clocks clocks)
    : states_(info.states), horizon_(info.horizon), clocks_(std::move(clocks)) {
  for (const Variable& variable : states_) {
    positions_[variable.name] = names_.size();
    names_.push_back(variable.name);
  }
}

ActRequest ActRequestParser::parse(const std::string& line) const {
  if (line.size() > kMaxLineBytes) {
    throw InputError(
        fmt::format("the line is longer than the limit of {} MB", kMaxLineBytes >> 20));
  }
  const auto refuse = [](const std::string& cause) {
    return InputError(fmt::format("{}; expected {}", cause, kRequestForm));
  };
  if (line.find_first_not_of(" \t\r") == std::string::npos) throw refuse("the line is empty");
  const json request = parse_strictly(line);
  if (!request.is_object()) throw refuse("the line is not a JSON object");
  for (const auto& member : request.items()) {
    if (member.key() == "stage" || member.key() == "state") continue;
    throw refuse(fmt::format("unknown key '{}'", shortened(member.key())));
  }
  if (horizon_ != kNoHorizon && !request.contains("stage")) throw refuse("'stage' is missing");
  if (!request.contains("state")) throw refuse("'state' is missing");
  const std::optional<std::int64_t> stage = whole_number(request.value("stage", json(0)));
  if (!stage) throw refuse("'stage' is not a whole number");
  if (!request["state"].is_object()) throw refuse("'state' is not an object");

  ActRequest parsed{*stage, default_point(states_)};
  if (*stage >= 0 && *stage < horizon_) clocks_.set(static_cast<int>(*stage), parsed.state);
  for (const auto& member : request["state"].items()) {
    const auto position = positions_.find(member.key());
    if (position == positions_.end()) {
      const std::string hint = suggestion(member.key(), names_);
      throw InputError(fmt::format("'{}' is not a state variable{}", shortened(member.key()),
                                   hint.empty() ? "; the first is '" + names_[0] + "'" : hint));
    }
    parsed.state[position->second] = index_of(states_[position->second], member.value());
  }
  return parsed;
}

}  // namespace hdmr_adp::cli
