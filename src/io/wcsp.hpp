// Reads toulbar2's .wcsp format, as far as it describes constants, unary and binary cost tables.
#pragma once

#include <string>
#include <string_view>

#include "minimize/cost_network.hpp"

namespace hdmr_adp {

// These throw InputError with the file's name and the line.
CostNetwork read_wcsp(const std::string& path);
CostNetwork parse_wcsp(std::string_view text, const std::string& path);

}  // namespace hdmr_adp
