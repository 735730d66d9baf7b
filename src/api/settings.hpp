// SolveOptions: their rules, and their place in the policy file.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "core/record.hpp"
#include "hdmr_adp/solve/options.hpp"

namespace hdmr_adp {

// In the order of Method.
inline constexpr std::array<std::string_view, 3> kMethodNames = {"hdmr", "paper", "exact"};

inline std::string name_of(Method method) {
  return std::string(kMethodNames[static_cast<std::size_t>(method)]);
}

// Throws InputError with the option's name, its value and the rule that it breaks.
void validate_options(const SolveOptions& options);

void store_settings(const SolveOptions& options, Record& record);
SolveOptions stored_settings(const Record& record);

// What keeps a solve with `stored` from going on with `options`; empty if nothing does.
std::string settings_difference(const SolveOptions& stored, const SolveOptions& options);

}  // namespace hdmr_adp
