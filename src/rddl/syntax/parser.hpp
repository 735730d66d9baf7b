// The blocks and sections of RDDL files.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "rddl/syntax/tree.hpp"

namespace hdmr_adp::rddl {

Document parse_document(std::span<const RddlSource> sources, std::vector<std::string>& warnings);

Constant parse_constant(Lexer& lexer);

// "(a, b)" after a fluent's name, if it is there.
std::vector<Token> parse_arguments(Lexer& lexer);

}  // namespace hdmr_adp::rddl
