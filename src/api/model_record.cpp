#include "api/model_record.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <optional>
#include <set>

#include "api/fingerprint.hpp"
#include "core/space.hpp"
#include "core/text.hpp"
#include "graph/description/lowering.hpp"
#include "model/structure.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

// In the order of ModelDefinition::Kind.
constexpr std::array<std::string_view, 5> kModelKindNames = {"builtin", "rddl", "plugin", "library",
                                                             "graph"};

// In the order of Variable::Kind.
constexpr std::array<std::string_view, 5> kVariableKindNames = {"boolean", "integer", "categorical",
                                                                "real", "count"};
constexpr const char* kRddlEditionEntry = "model/rddl_edition";
constexpr const char* kGraphHashEntry = "model/graph/hash";

// Formats 1 and 2 have no entry for it.
RddlEdition stored_edition(const Record& record) {
  if (record.has(kRddlEditionEntry)) {
    const std::int64_t edition = record.integer(kRddlEditionEntry);
    if (edition < kCurrentRddl || edition > kRddlWithFixedRanges) Record::refuse(kRddlEditionEntry);
    return static_cast<RddlEdition>(edition);
  }
  const std::string& text = record.text("model/rddl/0/text");
  if (!record.has("model/rddl_rules") || text.ends_with("// To be read as by hdmr_adp 1.0.\n"))
    return kRddlOfRelease1;
  return text.starts_with("// Written by hdmr_adp from an array") ? kRddlWithFixedRanges
                                                                  : kCurrentRddl;
}

std::string as_line(std::string text) {
  std::ranges::replace(text, '\n', ' ');
  return text + '\n';
}

void store_space(const std::string& group, Space space, Record& record) {
  std::string names;
  std::string labels;
  std::string kinds;
  std::vector<std::uint8_t> ordered;
  for (const Variable& variable : space) {
    names += as_line(variable.name);
    if (is_wide(variable)) labels.append(variable.size, '\n');
    for (Value value = 0; !is_wide(variable) && value < variable.size; ++value) {
      labels += as_line(variable.is_numeric() ? range_text(variable) : value_text(variable, value));
    }
    kinds += as_line(std::string(kVariableKindNames[static_cast<int>(variable.kind)]));
    ordered.push_back(variable.ordered ? 1 : 0);
  }
  record.put_text(group + "/names", names);
  record.put_text(group + "/labels", labels);
  record.put_text(group + "/kinds", kinds);
  record.put(group + "/sizes", sizes_of(space));
  record.put(group + "/defaults", defaults_of(space));
  record.put(group + "/ordered", ordered);
}

void store_info(const ModelInfo& info, Record& record) {
  record.put_text("model/name", info.name);
  record.put_text("model/objective", name_of(info.objective));
  record.put_integer("model/horizon", info.horizon);
  record.put_real("model/discount", info.discount);
  record.put_integer("model/stationary", info.stationary ? 1 : 0);
  record.put_integer("model/max_nondefault_actions",
                     info.max_nondefault_actions.value_or(info.actions.size()));
  store_space("model/states", info.states, record);
  store_space("model/actions", info.actions, record);
}

// The same from Python as from the command line.
ModelInfo info_to_store(const Model& model, const ModelDefinition& definition) {
  ModelInfo info = model.info();
  if (definition.graph) graph::spell_for_command_line(*definition.graph, info);
  return info;
}

void store_definition(const ModelDefinition& definition, Record& record) {
  record.put_text("model/kind", std::string(kModelKindNames[static_cast<int>(definition.kind)]));
  record.put_text("model/source", definition.source);
  std::string parameters;
  for (const auto& [key, value] : definition.parameters) {
    parameters += as_line(fmt::format("{}={}", key, value));
  }
  record.put_text("model/parameters", parameters);
  if (definition.horizon) record.put_integer("model/requested_horizon", *definition.horizon);
  if (definition.discount) record.put_real("model/requested_discount", *definition.discount);
  if (definition.graph) {
    graph::store_description(*definition.graph, record);
    record.put_integer(kGraphHashEntry,
                       static_cast<std::int64_t>(graph::content_hash(*definition.graph)));
  }
  if (!definition.rddl.empty()) record.put_integer(kRddlEditionEntry, definition.rddl[0].edition);
  for (std::size_t i = 0; i < definition.rddl.size(); ++i) {
    record.put_text(fmt::format("model/rddl/{}/path", i), definition.rddl[i].path);
    record.put_text(fmt::format("model/rddl/{}/text", i), definition.rddl[i].text);
  }
}

std::optional<double> parsed_number(std::string_view text) {
  double number = 0.0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
  const bool is_number = parsed.ec == std::errc() && parsed.ptr == text.data() + text.size();
  return is_number ? std::optional(number) : std::nullopt;
}

// Formats 1 and 2 hold bounds as floats, rounded inward.
bool agree_as_floats(std::optional<double> there, double here) {
  constexpr double kTolerance = 1e-6;
  if (!there) return false;
  here = std::clamp(here, -kMaxNumber, kMaxNumber);
  return std::abs(std::clamp(*there, -kMaxNumber, kMaxNumber) - here) <=
         kTolerance * std::abs(here) + std::numeric_limits<float>::min();
}

bool is_range_of(const Variable& variable, std::string_view label) {
  const std::size_t dots = label.find("..");
  return dots != std::string_view::npos &&
         agree_as_floats(parsed_number(label.substr(0, dots)), variable.low()) &&
         agree_as_floats(parsed_number(label.substr(dots + 2)), variable.high());
}

// The following return the first difference, or nothing.
template <class T>
std::string value_difference(const std::string& what, const T& there, const T& here) {
  return there == here ? "" : fmt::format("{} is {} in the file and {} here", what, there, here);
}

std::string first_difference(std::initializer_list<std::string> differences) {
  const auto* found = std::ranges::find_if_not(differences, &std::string::empty);
  return found == differences.end() ? "" : *found;
}

// Where a text decides, numeric bounds are derived from it, and releases may derive other ones.
std::string space_difference(const std::string& role, Space space, const Record& there,
                             const Record& here, bool text_decides) {
  const std::string group = "model/" + role + "s/";
  const std::vector<std::string> names_there = split_lines(there.text(group + "names"));
  const std::vector<std::string> names = split_lines(here.text(group + "names"));
  if (names_there.size() != names.size()) {
    return value_difference("the number of " + role + " variables", names_there.size(),
                            names.size());
  }
  const std::vector<Value>& sizes_there = there.get<Value>(group + "sizes");
  const std::vector<Value>& sizes = here.get<Value>(group + "sizes");
  if (sizes_there.size() != names.size()) Record::refuse(group + "sizes");
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names_there[i] != names[i]) {
      return value_difference(fmt::format("{} variable {}", role, i), names_there[i], names[i]);
    }
    if (sizes_there[i] != sizes[i]) {
      return value_difference("the number of values of " + names[i], sizes_there[i], sizes[i]);
    }
  }
  const auto differ_in = [&](std::string_view part) {
    return fmt::format("the {} variables differ in '{}'", role, part);
  };
  const std::vector<std::string> labels_there = split_lines(there.text(group + "labels"));
  const std::vector<std::string> labels = split_lines(here.text(group + "labels"));
  const std::vector<Value>& defaults_there = there.get<Value>(group + "defaults");
  if (labels_there.size() != labels.size()) return differ_in("labels");
  if (defaults_there.size() != space.size()) Record::refuse(group + "defaults");
  for (std::size_t i = 0, cell = 0; i < space.size(); cell += space[i++].size) {
    const Variable& variable = space[i];
    if (!variable.is_numeric()) {
      if (!std::equal(&labels[cell], &labels[cell] + variable.size, &labels_there[cell]))
        return differ_in("labels");
      if (defaults_there[i] != variable.default_value) return differ_in("defaults");
    } else if (!text_decides) {
      if (!is_range_of(variable, labels_there[cell])) return differ_in("labels");
      if (!agree_as_floats(float_in(defaults_there[i]), default_coordinate(variable)))
        return differ_in("defaults");
    }
  }
  const bool same_order = there.entry(group + "ordered").data == here.entry(group + "ordered").data;
  return same_order ? "" : differ_in("ordered");
}

std::string info_difference(const Record& there, const ModelInfo& info, bool text_decides) {
  Record here;
  store_info(info, here);
  const auto integer = [&](const std::string& what, const std::string& name) {
    return value_difference(what, there.integer(name), here.integer(name));
  };
  return first_difference(
      {value_difference("the objective", there.text("model/objective"), name_of(info.objective)),
       value_difference("the horizon", horizon_text(there.integer("model/horizon")),
                        horizon_text(info.horizon)),
       value_difference("the discount", there.real("model/discount"), info.discount),
       space_difference("state", info.states, there, here, text_decides),
       space_difference("action", info.actions, there, here, text_decides),
       integer("the limit on non-default actions", "model/max_nondefault_actions"),
       integer("the flag `stationary`", "model/stationary")});
}

// "5.0" and "5" are one value.
std::string parameter_text(const ModelDefinition& definition, const std::string& key) {
  const auto found = definition.parameters.find(key);
  if (found == definition.parameters.end()) return "not set";
  const std::optional<double> number = parsed_number(found->second);
  return number ? fmt::format("{}", *number) : found->second;
}

std::string parameter_difference(const ModelDefinition& there, const ModelDefinition& here,
                                 bool shared_keys_only) {
  std::multiset<std::string> keys;
  for (const auto& parameter : there.parameters) keys.insert(parameter.first);
  for (const auto& parameter : here.parameters) keys.insert(parameter.first);
  for (const std::string& key : keys) {
    if (shared_keys_only && keys.count(key) == 1) continue;
    std::string difference =
        value_difference(key, parameter_text(there, key), parameter_text(here, key));
    if (!difference.empty()) return difference;
  }
  return {};
}

// RDDL text without comments and white space, and the place of each line in it.
struct RddlEssence {
  explicit RddlEssence(const ModelDefinition& definition) {
    for (const RddlSource& source : definition.rddl) {
      int number = 0;
      for (std::string& line : split_lines(source.text)) {
        ++number;
        line.resize(std::min(line.size(), line.find("//")));
        std::erase_if(line, [](char letter) { return letter == ' ' || letter == '\t'; });
        if (!line.empty()) lines[text.size()] = fmt::format("line {} of '{}'", number, source.path);
        text += line;
      }
    }
  }

  std::string text;
  std::map<std::size_t, std::string> lines = {{0, "the start"}};
};

std::string rddl_difference(const ModelDefinition& there, const ModelDefinition& here) {
  const RddlEssence stored(there);
  const RddlEssence given(here);
  if (stored.text == given.text) return {};
  const std::size_t at = std::ranges::mismatch(given.text, stored.text).in1 - given.text.begin();
  return "the RDDL differs at " + std::prev(given.lines.upper_bound(at))->second;
}

}  // namespace

void store_model(const Model& model, const ModelDefinition& definition, Record& record) {
  store_fingerprint(model, record);
  store_info(info_to_store(model, definition), record);
  record.put_text("model/title", title_of(model));
  store_definition(definition, record);
}

namespace {

ModelDefinition definition_but_graph(const Record& record) {
  const auto* kind = std::ranges::find(kModelKindNames, record.text("model/kind"));
  if (kind == kModelKindNames.end()) Record::refuse("model/kind");
  ModelDefinition definition;
  definition.kind = static_cast<ModelDefinition::Kind>(kind - kModelKindNames.begin());
  definition.source = record.text("model/source");
  for (const std::string& line : split_lines(record.text("model/parameters"))) {
    const std::size_t equals = line.find('=');
    if (equals == std::string::npos) Record::refuse("model/parameters");
    definition.parameters[line.substr(0, equals)] = line.substr(equals + 1);
  }
  if (record.has("model/requested_horizon")) {
    definition.horizon = record.integer("model/requested_horizon");
  }
  if (record.has("model/requested_discount")) {
    definition.discount = record.real("model/requested_discount");
  }
  for (int i = 0; record.has(fmt::format("model/rddl/{}/text", i)); ++i) {
    definition.rddl.push_back({record.text(fmt::format("model/rddl/{}/path", i)),
                               record.text(fmt::format("model/rddl/{}/text", i))});
  }
  read_as_stored(record, definition);
  return definition;
}

}  // namespace

ModelDefinition stored_definition(const Record& record) {
  ModelDefinition definition = definition_but_graph(record);
  if (definition.kind == ModelDefinition::Kind::graph)
    definition.graph =
        std::make_shared<const graph::Description>(graph::stored_description(record));
  return definition;
}

bool holds_model_as_text(const Record& record, const Model& model,
                         const ModelDefinition& definition) {
  if (!definition.graph || !record.has("model/rddl/0/text") ||
      stored_edition(record) != kRddlWithFixedRanges)
    return false;
  Record here;
  store_info(info_to_store(model, definition), here);
  return std::ranges::all_of(
      std::array{"objective", "horizon", "discount", "states/names", "actions/names"},
      [&](const char* part) {
        return record.entry(std::string("model/") + part).data ==
               here.entry(std::string("model/") + part).data;
      });
}

bool read_as_stored(const Record& record, ModelDefinition& definition) {
  const ModelDefinition before = definition;
  for (RddlSource& source : definition.rddl) {
    if (record.has("model/rddl/0/text")) source.edition = stored_edition(record);
  }
  // The solve may have found ranges for counts.
  if (definition.graph || !definition.rddl.empty()) {
    for (const std::string& line : split_lines(record.text("model/parameters"))) {
      const std::size_t equals = line.find('=');
      if (equals != std::string::npos && line.find("..", equals) != std::string::npos)
        definition.parameters.try_emplace(line.substr(0, equals), line.substr(equals + 1));
    }
  }
  return definition.parameters != before.parameters ||
         (!before.rddl.empty() && before.rddl[0].edition != definition.rddl[0].edition);
}

Criterion stored_criterion(const Record& record) {
  return criterion_of({.horizon = static_cast<int>(record.integer("model/horizon")),
                       .discount = record.real("model/discount")});
}

std::string model_difference(const Record& record, const Model& model,
                             const ModelDefinition& definition) {
  using Kind = ModelDefinition::Kind;
  const ModelDefinition stored = definition_but_graph(record);
  const bool same_kind = stored.kind == definition.kind;
  // RDDL and graphs are compared in full. Probing them too would tie old files to today's way of
  // sampling, so it only serves to tell where two graphs differ.
  const bool are_graphs = same_kind && definition.kind == Kind::graph;
  const bool graph_differs =
      are_graphs && record.integer(kGraphHashEntry) !=
                        static_cast<std::int64_t>(graph::content_hash(*definition.graph));
  const bool text_decides =
      (same_kind && definition.kind == Kind::rddl) || (are_graphs && !graph_differs);
  std::string observed = info_difference(record, info_to_store(model, definition), text_decides);
  if (observed.empty() && !text_decides) observed = fingerprint_difference(record, model);
  if (observed.empty() && graph_differs) observed = "its expressions or its data differ";

  // The cause that the user can act on comes first. A built-in model that behaves the same has only
  // had a default spelt out; in other models, a setting may matter where no probe went.
  const bool default_spelt_out = definition.kind == Kind::builtin && observed.empty();
  return first_difference(
      {stored.kind == Kind::builtin && same_kind
           ? value_difference("the model", stored.source, definition.source)
           : "",
       same_kind ? parameter_difference(stored, definition, default_spelt_out) : "",
       same_kind ? rddl_difference(stored, definition) : "",
       value_difference("the model", record.text("model/name"), model.info().name), observed});
}

}  // namespace hdmr_adp
