// Moves a struct to or from a record. One function template lists its fields, so that each stored
// name is spelt once:
//
//   template <class Fields> void transfer(Fields& fields, Held<Fields, Thing>& thing) {
//     fields("thing/size", thing.size);
//   }
#pragma once

#include <concepts>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "core/record.hpp"
#include "core/text.hpp"

namespace hdmr_adp {

template <class T>
concept WholeField = std::integral<T> || std::is_enum_v<T>;

// An optional field has an entry only if it has a value.
class FieldWriter {
 public:
  static constexpr bool kReads = false;

  FieldWriter(Record& target, std::string prefix) : record_(target), prefix_(std::move(prefix)) {}

  template <WholeField T>
  void operator()(const std::string& name, T value) {
    record_.put_integer(prefix_ + name, static_cast<std::int64_t>(value));
  }
  void operator()(const std::string& name, double value) {
    record_.put_real(prefix_ + name, value);
  }
  void operator()(const std::string& name, const std::string& text) {
    record_.put_text(prefix_ + name, text);
  }
  void operator()(const std::string& name, const std::vector<std::string>& lines) {
    std::string text;
    for (const std::string& line : lines) text += (text.empty() ? "" : "\n") + line;
    (*this)(name, text);
  }
  // With `columns`, the values are rows of that length.
  template <class T>
  void operator()(const std::string& name, const std::vector<T>& values, std::size_t columns = 0) {
    std::vector<std::uint64_t> shape;
    if (columns > 0) shape = {values.size() / columns, columns};
    record_.put(prefix_ + name, values, std::move(shape));
  }
  template <class T>
  void operator()(const std::string& name, const std::optional<T>& value) {
    if (value) (*this)(name, *value);
  }

  // Whether the entries under a name are there, which for a writer is as the caller says.
  static bool holds(const std::string& /*name*/, bool present) { return present; }

 private:
  Record& record_;
  std::string prefix_;
};

// Throws InputError if an entry is missing or has another type, or if a whole number is negative or
// does not fit.
class FieldReader {
 public:
  static constexpr bool kReads = true;

  FieldReader(const Record& source, std::string prefix)
      : record_(source), prefix_(std::move(prefix)) {}

  template <WholeField T>
  void operator()(const std::string& name, T& value) {
    const std::int64_t stored = record_.integer(prefix_ + name);
    value = static_cast<T>(stored);
    if (stored < 0 || static_cast<std::int64_t>(value) != stored) Record::refuse(prefix_ + name);
  }
  void operator()(const std::string& name, double& value) { value = record_.real(prefix_ + name); }
  void operator()(const std::string& name, std::string& text) {
    text = record_.text(prefix_ + name);
  }
  void operator()(const std::string& name, std::vector<std::string>& lines) {
    lines = split_lines(record_.text(prefix_ + name));
  }
  template <class T>
  void operator()(const std::string& name, std::vector<T>& values, std::size_t columns = 0) {
    values = record_.get<T>(prefix_ + name);
    if (columns > 0 && values.size() % columns != 0) Record::refuse(prefix_ + name);
  }
  template <class T>
  void operator()(const std::string& name, std::optional<T>& value) {
    if (record_.has(prefix_ + name)) (*this)(name, value.emplace());
  }

  bool holds(const std::string& name, bool /*present*/) const {
    const auto found = record_.entries.lower_bound(prefix_ + name);
    return found != record_.entries.end() && found->first.starts_with(prefix_ + name);
  }

 private:
  const Record& record_;
  std::string prefix_;
};

template <class Fields, class T>
using Held = std::conditional_t<Fields::kReads, T, const T>;

// Entries that are left out when they hold nothing. `list` gets the fields of the group.
template <class Fields, class List>
void transfer_group(Fields& fields, const std::string& name, bool present, const List& list) {
  if (!fields.holds(name, present)) return;
  list([&](const std::string& inner, auto&... value) { fields(name + inner, value...); });
}

}  // namespace hdmr_adp
