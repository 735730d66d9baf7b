// Expressions, with the precedence of pyRDDLGym. From loosest to tightest:
//   if and quantifiers   <=>   =>   |   ^ &   comparisons   + -   * /   unary ~ and -
#pragma once

#include <string>
#include <vector>

#include "rddl/syntax/tree.hpp"

namespace hdmr_adp::rddl {

inline constexpr int kMaxNesting = 500;

Expression parse_expression(Lexer& lexer, std::vector<std::string>& warnings);

}  // namespace hdmr_adp::rddl
