// Splits RDDL text into tokens. Keywords are ordinary names, told apart by their position.
#pragma once

#include <string>
#include <string_view>

#include "rddl/syntax/location.hpp"

namespace hdmr_adp::rddl {

struct Token {
  enum class Kind { name, variable, literal, number, symbol, end };

  Kind kind = Kind::end;
  std::string_view text;  // as written: running', ?x, @high, 0.5 or <=>
  Location location;
};

class Lexer {
 public:
  explicit Lexer(const RddlSource& source);

  const Token& peek() const { return next_; }
  bool at(std::string_view text) const { return next_.text == text; }

  Token take();
  bool accept(std::string_view text);
  void expect(std::string_view text);
  Token expect(Token::Kind kind, const std::string& what);

  [[noreturn]] void fail_expected(const std::string& what) const;

 private:
  void skip_blanks();
  void scan();

  const RddlSource& source_;
  std::size_t position_ = 0;
  Token next_;
};

// The value of a number token.
double number_of(const Token& token);

}  // namespace hdmr_adp::rddl
