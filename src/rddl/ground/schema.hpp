// A domain joined with its instance: the types, objects and fluents by name, and their values.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "graph/expression/interval.hpp"
#include "rddl/syntax/tree.hpp"

namespace hdmr_adp::rddl {

// The most parameters of a fluent, and the most variables in scope at once.
inline constexpr int kMaxSlots = 60;

struct Type {
  std::string name;
  std::vector<std::string> objects;  // without the @
  std::unordered_map<std::string_view, int> index;
};

struct Fluent {
  enum class Range { boolean, integer, real, object };

  double value_at(std::uint64_t grounding) const {
    const auto found = values.find(grounding);
    return found == values.end() ? default_value : found->second;
  }

  std::string name;
  Location location;
  Role role = Role::state;
  std::vector<int> parameters;  // types
  Range range = Range::boolean;
  int type = kNumeric;  // of its value
  double default_value = 0.0;
  // Groundings are numbered with the last parameter changing fastest.
  std::uint64_t groundings = 1;
  // A non-fluent's values, or a state fluent's initial ones, where the instance gives them.
  std::unordered_map<std::uint64_t, double> values;
  std::unordered_map<std::uint64_t, Location> value_locations;
  // The range that --set gave an integer state or action fluent, and single groundings of it.
  Interval given_range;
  std::map<std::uint64_t, Interval> given_ranges;
  const Definition* definition = nullptr;  // set by the resolver
};

class Schema {
 public:
  Schema(const Document& document, std::vector<std::string>& warnings);

  // Applies one --set pair.
  void set(const std::string& key, const std::string& value);

  // These fail, with a suggestion, on an unknown name.
  int type_named(const Token& name) const;
  int fluent_named(std::string_view name, Location location) const;
  int object_named(int type, const Token& name) const;

  // These give -1 for an unknown name.
  int find_fluent(std::string_view name) const;
  int find_object(int type, const Token& name) const;

  void check_arity(const Fluent& fluent, std::size_t given, Location location) const;
  int size_of(int type) const { return static_cast<int>(types[type].objects.size()); }
  // "at(x1,y2)"
  std::string ground_name(const Fluent& fluent, std::uint64_t grounding) const;

  std::string name;
  std::vector<Type> types;
  std::vector<Fluent> fluents;
  std::optional<int> max_nondefault_actions;
  std::optional<int> horizon;
  double discount = 1.0;

 private:
  void declare_type(const TypeDeclaration& declaration);
  void add_objects(const TypeDeclaration& declaration);
  void declare_fluent(const FluentDeclaration& declaration);
  void assign(const Assignment& assignment, Role role);
  void set_fluent(const RddlSource& key, const RddlSource& value);
  double value_of(const Fluent& fluent, const Constant& constant) const;
  std::uint64_t grounding_of(const Fluent& fluent, const Token& fluent_name,
                             const std::vector<Token>& arguments) const;

  std::unordered_map<std::string_view, int> type_index_;
  std::unordered_map<std::string_view, int> fluent_index_;
};

}  // namespace hdmr_adp::rddl
