#include "rddl/ground/schema.hpp"

#include <fmt/format.h>

#include "core/spelling.hpp"
#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "rddl/syntax/parser.hpp"

namespace hdmr_adp::rddl {
namespace {

constexpr double kMaxGroundings = 1e15;

std::string_view bare_name(const Token& token) {
  return token.kind == Token::Kind::literal ? token.text.substr(1) : token.text;
}

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const Named& item : items) names.push_back(item.name);
  return names;
}

const Instance& only_instance(const Document& document) {
  if (document.domains.empty()) {
    const auto& blocks =
        document.instances.empty() ? document.non_fluents_blocks : document.instances;
    throw InputError(fmt::format(
        "{}: there is no `domain` block; give the domain's file as {} and the instance's as {}",
        blocks.at(0).name.location.source->path,
        spelling() == Spelling::python ? "domain=" : "--model", keyword_text("instance")));
  }
  if (document.domains.size() > 1) {
    fail_at(document.domains[1].name.location, "this is a second domain; give exactly one");
  }
  if (document.instances.empty()) {
    throw InputError(fmt::format("{}: there is no `instance` block; give the instance's file as {}",
                                 document.domains[0].name.location.source->path,
                                 keyword_text("instance")));
  }
  if (document.instances.size() > 1) {
    fail_at(document.instances[1].name.location, "this is a second instance; give exactly one");
  }
  return document.instances[0];
}

// The instance's `non-fluents` block, if it has one, and then the instance. As in pyRDDLGym,
// names need not match where there is no choice.
std::vector<const Instance*> blocks_of(const Document& document,
                                       std::vector<std::string>& warnings) {
  const Instance& instance = only_instance(document);
  const std::vector<Instance>& candidates = document.non_fluents_blocks;
  const std::optional<Token>& wanted = instance.non_fluents_block;
  for (auto block = candidates.begin(); block != candidates.end(); ++block) {
    const auto is_namesake = [&](const Instance& other) {
      return other.name.text == block->name.text;
    };
    const auto first = std::find_if(candidates.begin(), block, is_namesake);
    if (first == block || !wanted || wanted->text != block->name.text) continue;
    refuse_repeat(first->name.location, block->name.location, "the non-fluents block");
  }
  for (const Instance& block : candidates) {
    if (wanted && block.name.text == wanted->text) return {&block, &instance};
  }
  if (wanted) {
    const std::string message = fmt::format("there is no non-fluents block '{}'", wanted->text);
    if (candidates.size() != 1) fail_at(wanted->location, message);
    warnings.push_back(point_at(wanted->location,
                                fmt::format("{}; using '{}'", message, candidates[0].name.text)));
  }
  if (candidates.size() > 1) {
    fail_at(instance.name.location, "the instance must name one of the non-fluents blocks");
  }
  if (candidates.empty()) return {&instance};
  return {candidates.data(), &instance};
}

// Empty for pos-inf.
std::optional<int> count_of(const Constant& constant, const std::string& what, int lowest,
                            int highest) {
  const double value = constant.number.value_or(-1.0);
  if (value == kUnbounded) return std::nullopt;
  if (value < lowest || value > highest || value != std::floor(value)) {
    fail_at(
        constant.token.location,
        fmt::format("{} must be a whole number from {} to {}, or pos-inf", what, lowest, highest));
  }
  return static_cast<int>(value);
}

std::optional<int> action_limit_of(const Constant& constant) {
  return count_of(constant, "max-nondef-actions", 0, std::numeric_limits<int>::max());
}

int horizon_of(const Constant& constant) {
  return count_of(constant, "the horizon", 1, kMaxHorizon).value_or(kNoHorizon);
}

double discount_of(const Constant& constant) {
  const double value = constant.number.value_or(-1.0);
  if (value < 0.0 || value > 1.0) {
    fail_at(constant.token.location, "the discount must be a number from 0 to 1");
  }
  return value;
}

Constant only_constant(const RddlSource& source) {
  Lexer lexer(source);
  const Constant constant = parse_constant(lexer);
  lexer.expect(Token::Kind::end, "nothing more");
  return constant;
}

// LOW..HIGH
Interval given_range_of(const Fluent& fluent, const RddlSource& source) {
  const std::size_t dots = source.text.find("..");
  const auto end_at = [&](std::size_t begin, std::size_t length) {
    const RddlSource part{source.path, source.text.substr(begin, length), false};
    return only_constant(part).number.value_or(0.5);
  };
  if (dots != std::string::npos) {
    const Interval range{end_at(0, dots), end_at(dots + 2, std::string::npos)};
    if (range.low <= range.high && range.low == std::floor(range.low) &&
        range.high == std::floor(range.high)) {
      return range;
    }
  }
  throw InputError(fmt::format("{}: '{}' is an integer fluent, so it takes a range such as 0..20",
                               source.path, fluent.name));
}

}  // namespace

Schema::Schema(const Document& document, std::vector<std::string>& warnings) {
  const std::vector<const Instance*> blocks = blocks_of(document, warnings);
  const Domain& domain = document.domains[0];
  const Instance& instance = *blocks.back();
  name = instance.name.text;
  if (instance.domain && instance.domain->text != domain.name.text) {
    warnings.push_back(
        point_at(instance.domain->location,
                 fmt::format("the instance is for the domain '{}', but the domain given is '{}'",
                             instance.domain->text, domain.name.text)));
  }
  for (const TypeDeclaration& type : domain.types) declare_type(type);
  for (const Instance* block : blocks) {
    for (const TypeDeclaration& objects : block->objects) add_objects(objects);
  }
  for (const FluentDeclaration& fluent : domain.fluents) declare_fluent(fluent);
  for (const Instance* block : blocks) {
    for (const Assignment& assignment : block->non_fluents) assign(assignment, Role::non_fluent);
  }
  for (const Assignment& assignment : instance.initial_state) assign(assignment, Role::state);
  if (instance.max_nondefault_actions) {
    max_nondefault_actions = action_limit_of(*instance.max_nondefault_actions);
  }
  if (instance.horizon) horizon = horizon_of(*instance.horizon);
  if (instance.discount) discount = discount_of(*instance.discount);
}

void Schema::declare_type(const TypeDeclaration& declaration) {
  const Token& token = declaration.name;
  if (!type_index_.emplace(token.text, static_cast<int>(types.size())).second) {
    fail_at(token.location, fmt::format("the type '{}' is declared twice", token.text));
  }
  types.emplace_back().name = token.text;
  add_objects(declaration);
}

void Schema::add_objects(const TypeDeclaration& declaration) {
  Type& type = types[type_named(declaration.name)];
  // An instance may repeat the objects of its non-fluents block.
  const int earlier = static_cast<int>(type.objects.size());
  for (const Token& object : declaration.objects) {
    const auto [entry, added] =
        type.index.emplace(bare_name(object), static_cast<int>(type.objects.size()));
    if (added) {
      type.objects.emplace_back(bare_name(object));
    } else if (entry->second >= earlier) {
      fail_at(object.location,
              fmt::format("'{}' is listed twice in the type '{}'", object.text, type.name));
    }
  }
}

void Schema::declare_fluent(const FluentDeclaration& declaration) {
  Fluent fluent;
  fluent.name = declaration.name.text;
  fluent.location = declaration.name.location;
  fluent.role = declaration.role;
  const auto require = [&](bool holds, std::string_view fault) {
    if (!holds) fail_at(fluent.location, fmt::format("'{}' {}", fluent.name, fault));
  };
  require(!fluent.name.ends_with('\''), "must be declared without the prime");
  require(fluent_index_.emplace(declaration.name.text, static_cast<int>(fluents.size())).second,
          "is declared twice");
  require(declaration.parameters.size() <= kMaxSlots,
          fmt::format("has more than {} parameters", kMaxSlots));
  for (const Token& parameter : declaration.parameters) {
    const int type = type_named(parameter);
    require(static_cast<double>(fluent.groundings) * size_of(type) <= kMaxGroundings,
            "has more than 1e15 groundings");
    fluent.parameters.push_back(type);
    fluent.groundings *= size_of(type);
  }
  const std::string_view range = declaration.range.text;
  if (range == "real") {
    fluent.range = Fluent::Range::real;
  } else if (range == "int") {
    fluent.range = Fluent::Range::integer;
  } else if (range != "bool") {
    fluent.range = Fluent::Range::object;
    fluent.type = type_named(declaration.range);
    require(size_of(fluent.type) > 0, "takes its value from a type that has no objects");
  }
  if (declaration.default_value)
    fluent.default_value = value_of(fluent, *declaration.default_value);
  fluents.push_back(std::move(fluent));
}

double Schema::value_of(const Fluent& fluent, const Constant& constant) const {
  if (fluent.range == Fluent::Range::object) return object_named(fluent.type, constant.token);
  const double value = constant.number.value_or(std::nan(""));
  const auto require = [&](bool holds, std::string_view what) {
    if (holds) return;
    fail_at(constant.token.location, fmt::format("'{}' takes {}", fluent.name, what));
  };
  require(fluent.range != Fluent::Range::boolean || value == 0.0 || value == 1.0, "true or false");
  require(fluent.range != Fluent::Range::integer || value == std::floor(value), "a whole number");
  require(!std::isnan(value), "a number");
  return value;
}

std::uint64_t Schema::grounding_of(const Fluent& fluent, const Token& fluent_name,
                                   const std::vector<Token>& arguments) const {
  check_arity(fluent, arguments.size(), fluent_name.location);
  std::uint64_t grounding = 0;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const int type = fluent.parameters[i];
    grounding = grounding * size_of(type) + object_named(type, arguments[i]);
  }
  return grounding;
}

void Schema::assign(const Assignment& assignment, Role role) {
  Fluent& fluent = fluents[fluent_named(assignment.name.text, assignment.name.location)];
  if (fluent.role != role) {
    fail_at(assignment.name.location,
            fmt::format("'{}' is not a {}, so it cannot be set here", fluent.name,
                        role == Role::state ? "state fluent" : "non-fluent"));
  }
  const std::uint64_t grounding = grounding_of(fluent, assignment.name, assignment.arguments);
  const double value = value_of(fluent, assignment.value);
  const auto [first, is_new] =
      fluent.value_locations.try_emplace(grounding, assignment.name.location);
  if (!is_new && fluent.values[grounding] != value) {
    refuse_repeat(first->second, assignment.name.location, ground_name(fluent, grounding));
  }
  fluent.values[grounding] = value;
}

void Schema::set(const std::string& key, const std::string& value) {
  const std::string origin = parameter_text(key, value);
  const RddlSource value_source{origin, value, false};
  const std::string word = find_fluent(key) >= 0 ? key : lower_case(key);
  if (word == "max-nondef-actions") {
    max_nondefault_actions = action_limit_of(only_constant(value_source));
  } else if (word == "discount") {
    discount = discount_of(only_constant(value_source));
  } else if (word == "horizon") {
    horizon = horizon_of(only_constant(value_source));
  } else {
    set_fluent({origin, key, false}, value_source);
  }
}

void Schema::set_fluent(const RddlSource& key, const RddlSource& value) {
  const auto is_settable = [](const Fluent& fluent) {
    return fluent.role == Role::non_fluent ||
           (fluent.role != Role::intermediate && fluent.range == Fluent::Range::integer);
  };
  Lexer lexer(key);
  const Token token = lexer.expect(Token::Kind::name, "the name of a non-fluent");
  const std::vector<Token> arguments = parse_arguments(lexer);
  lexer.expect(Token::Kind::end, "nothing more");
  int index = find_fluent(token.text);
  const auto differs_in_case = [&](const Fluent& fluent) {
    return is_settable(fluent) && lower_case(fluent.name) == lower_case(token.text);
  };
  if (index < 0 && std::ranges::count_if(fluents, differs_in_case) == 1) {
    index = static_cast<int>(std::ranges::find_if(fluents, differs_in_case) - fluents.begin());
  }
  if (index < 0 || !is_settable(fluents[index])) {
    std::vector<std::string> known{"max-nondef-actions", "discount", "horizon", "objective"};
    for (const Fluent& fluent : fluents) {
      if (is_settable(fluent)) known.push_back(fluent.name);
    }
    if (token.text == "objective") fail_at(token.location, "the objective is loss or reward");
    fail_at(token.location, fmt::format("'{}' cannot be set; the keys are {}{}", token.text,
                                        fmt::join(known, ", "), suggestion(token.text, known)));
  }

  // A name without arguments stands for all its groundings.
  Fluent& fluent = fluents[index];
  const std::uint64_t grounding = arguments.empty() ? 0 : grounding_of(fluent, token, arguments);
  if (fluent.role != Role::non_fluent) {
    (arguments.empty() ? fluent.given_range : fluent.given_ranges[grounding]) =
        given_range_of(fluent, value);
  } else if (arguments.empty()) {
    fluent.default_value = value_of(fluent, only_constant(value));
    fluent.values.clear();
  } else {
    fluent.values[grounding] = value_of(fluent, only_constant(value));
  }
}

int Schema::type_named(const Token& name) const {
  const auto found = type_index_.find(name.text);
  if (found != type_index_.end()) return found->second;
  fail_at(name.location,
          fmt::format("unknown type '{}'{}", name.text, suggestion(name.text, names_of(types))));
}

int Schema::find_fluent(std::string_view name) const {
  const auto found = fluent_index_.find(name);
  return found == fluent_index_.end() ? -1 : found->second;
}

int Schema::fluent_named(std::string_view name, Location location) const {
  if (const int index = find_fluent(name); index >= 0) return index;
  const std::string_view head = name.substr(0, name.rfind('-'));
  const std::string hint = find_fluent(head) >= 0
                               ? fmt::format("; to subtract from '{}', put spaces around -", head)
                               : suggestion(name, names_of(fluents));
  fail_at(location, fmt::format("unknown name '{}'{}", name, hint));
}

int Schema::find_object(int type, const Token& name) const {
  const auto found = types[type].index.find(bare_name(name));
  return found == types[type].index.end() ? -1 : found->second;
}

int Schema::object_named(int type, const Token& name) const {
  if (const int index = find_object(type, name); index >= 0) return index;
  fail_at(name.location,
          fmt::format("'{}' is not an object of the type '{}'{}", name.text, types[type].name,
                      suggestion(bare_name(name), types[type].objects)));
}

void Schema::check_arity(const Fluent& fluent, std::size_t given, Location location) const {
  const std::size_t wanted = fluent.parameters.size();
  if (given == wanted) return;
  std::string list;
  for (const int type : fluent.parameters) list += (list.empty() ? " (" : ", ") + types[type].name;
  fail_at(location,
          fmt::format("'{}' takes {} argument{}{}{}, but is given {}", fluent.name, wanted,
                      wanted == 1 ? "" : "s", list, wanted == 0 ? "" : ")", given));
}

std::string Schema::ground_name(const Fluent& fluent, std::uint64_t grounding) const {
  std::string arguments;
  for (std::size_t i = fluent.parameters.size(); i-- > 0;) {
    const std::vector<std::string>& objects = types[fluent.parameters[i]].objects;
    arguments.insert(0, (i == 0 ? "(" : ",") + objects[grounding % objects.size()]);
    grounding /= objects.size();
  }
  return fluent.name + arguments + (arguments.empty() ? "" : ")");
}

}  // namespace hdmr_adp::rddl
