// The fields of a struct of constants, as NAME=VALUE text.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <variant>

namespace hdmr_adp {

struct NamedNumber {
  std::string name;
  std::variant<int*, double*> value;
};

// One a line.
std::string text_of(std::span<const NamedNumber> fields);

enum class UnknownNames { refuse, skip };

// The pairs are parted by white space or commas. Throws InputError on any other text.
void set_numbers(std::string_view pairs, std::span<const NamedNumber> fields, UnknownNames unknown);

}  // namespace hdmr_adp
