#include "rddl/syntax/expression_parser.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

#include "core/text.hpp"
#include "graph/expression/distributions.hpp"

namespace hdmr_adp::rddl {
namespace {

using Kind = Expression::Kind;

struct Infix {
  Kind kind;
  int precedence;
};

constexpr int kComparisonPrecedence = 5;
constexpr int kUnaryPrecedence = 8;

const Infix* find_infix(std::string_view symbol) {
  static const std::map<std::string_view, Infix> infixes{
      {"<=>", {Kind::equivalence, 1}}, {"=>", {Kind::implication, 2}},
      {"|", {Kind::disjunction, 3}},   {"^", {Kind::conjunction, 4}},
      {"&", {Kind::conjunction, 4}},   {"==", {Kind::comparison, 5}},
      {"~=", {Kind::comparison, 5}},   {"<", {Kind::comparison, 5}},
      {"<=", {Kind::comparison, 5}},   {">", {Kind::comparison, 5}},
      {">=", {Kind::comparison, 5}},   {"+", {Kind::addition, 6}},
      {"-", {Kind::addition, 6}},      {"*", {Kind::multiplication, 7}},
      {"/", {Kind::division, 7}}};
  const auto found = infixes.find(symbol);
  return found == infixes.end() ? nullptr : &found->second;
}

Aggregation aggregation_named(const Token& name) {
  using enum Aggregation;
  static const std::map<std::string, Aggregation, std::less<>> aggregations{
      {"sum", sum},
      {"prod", product},
      {"avg", average},
      {"min", minimum},
      {"max", maximum},
      {"minimum", minimum},
      {"argmin", argmin},
      {"argmax", argmax},
      {"maximum", maximum},
      {"exists", exists},
      {"forall", forall},
      {"Discrete", discrete},
      {"UnnormDiscrete", discrete}};
  const auto found = aggregations.find(name.text);
  if (found != aggregations.end()) return found->second;
  std::vector<std::string> known;
  known.reserve(aggregations.size());
  for (const auto& entry : aggregations) known.push_back(entry.first);
  fail_at(name.location,
          fmt::format("unknown aggregation '{}'{}", name.text, suggestion(name.text, known)));
}

bool is_associative(Kind kind) {
  return kind == Kind::conjunction || kind == Kind::disjunction || kind == Kind::addition ||
         kind == Kind::multiplication;
}

bool is_infix(Kind kind) { return kind >= Kind::conjunction && kind <= Kind::comparison; }

bool mentions(const Expression& expression, const std::vector<Binding>& bindings) {
  if (expression.kind == Kind::variable) {
    return std::ranges::any_of(bindings, [&](const Binding& binding) {
      return binding.variable.text == expression.token.text;
    });
  }
  return std::ranges::any_of(expression.operands,
                             [&](const Expression& part) { return mentions(part, bindings); });
}

// Whether Q_x (f(x) op c) is the same as (Q_x f(x)) op c.
bool commutes(Aggregation aggregation, Kind kind) {
  switch (aggregation) {
    case Aggregation::exists:
    case Aggregation::forall:
      return kind == Kind::conjunction || kind == Kind::disjunction;
    case Aggregation::sum:
      return kind == Kind::multiplication || kind == Kind::division;
    case Aggregation::average:
      return kind == Kind::multiplication || kind == Kind::division || kind == Kind::addition;
    case Aggregation::minimum:
    case Aggregation::maximum:
      return kind == Kind::addition;
    default:
      return false;
  }
}

// The operator in the body that a reader may take to be outside the quantifier, with another
// meaning. `context` is the precedence of the operator on the quantifier's left.
const Token* doubtful_operator(const Expression& quantifier, int context) {
  const auto is_bound = [&](const Expression& part) { return mentions(part, quantifier.bindings); };
  for (const Expression* body = quantifier.operands.data();
       is_infix(body->kind) && !body->bracketed && !is_bound(body->operands.back());
       body = body->operands.data()) {
    if (!commutes(quantifier.aggregation, body->kind) ||
        find_infix(body->token.text)->precedence < context) {
      return &body->token;
    }
    if (std::any_of(body->operands.begin() + 1, body->operands.end(), is_bound)) break;
  }
  return nullptr;
}

Expression expression_at(Kind kind, const Token& token) {
  Expression expression;
  expression.kind = kind;
  expression.token = token;
  return expression;
}

[[noreturn]] void fail_too_deep(Location location) {
  fail_at(location, fmt::format("expressions may be nested at most {} deep", kMaxNesting));
}

void append_operand(Expression& parent, Expression operand) {
  parent.height = std::max(parent.height, operand.height + 1);
  if (parent.height > kMaxNesting) fail_too_deep(parent.token.location);
  parent.operands.push_back(std::move(operand));
}

Expression wrapped(Kind kind, const Token& token, Expression operand) {
  Expression parent = expression_at(kind, token);
  append_operand(parent, std::move(operand));
  return parent;
}

class ExpressionParser {
 public:
  ExpressionParser(Lexer& lexer, std::vector<std::string>& warnings)
      : lexer_(lexer), warnings_(warnings) {}

  // Takes in the operators that bind tighter than `context`.
  Expression parse(int context = 0) {
    if (++depth_ > kMaxNesting) fail_too_deep(lexer_.peek().location);
    Expression left = parse_operand(context);
    for (const Infix* infix = nullptr;
         (infix = find_infix(lexer_.peek().text)) != nullptr && infix->precedence > context;) {
      const Token symbol = lexer_.take();
      refuse_chain(left, infix->kind, symbol);
      if (left.kind != infix->kind || left.bracketed || !is_associative(left.kind)) {
        left = wrapped(infix->kind, symbol, std::move(left));
      }
      left.token = symbol;
      Expression right = parse(infix->precedence);
      if (symbol.text == "-") right = wrapped(Kind::negative, symbol, std::move(right));
      append_operand(left, std::move(right));
    }
    --depth_;
    return left;
  }

 private:
  Expression parse_operand(int context) {
    const Token token = lexer_.peek();
    if (lexer_.accept("+")) return parse(kUnaryPrecedence);
    if (lexer_.accept("-")) return wrapped(Kind::negative, token, parse(kUnaryPrecedence));
    if (lexer_.accept("~")) return parse_negation(token);
    if (lexer_.accept("(") || lexer_.accept("[")) {
      Expression inner = parse();
      lexer_.expect(token.text == "(" ? ")" : "]");
      inner.bracketed = true;
      return inner;
    }
    switch (token.kind) {
      case Token::Kind::number:
        return number(lexer_.take(), number_of(token));
      case Token::Kind::variable:
        return expression_at(Kind::variable, lexer_.take());
      case Token::Kind::literal:
        lexer_.take();
        if (token.text[0] == '$' && lexer_.at("[")) {
          fail_at(token.location, "external Python functions are not supported");
        }
        return expression_at(Kind::object, token);
      case Token::Kind::name:
        if (token.text != "then" && token.text != "else") return parse_named(context);
        [[fallthrough]];
      default:
        lexer_.fail_expected("an expression");
    }
  }

  // Parsers differ on how far ~ reaches. Whether that matters may depend on its operand's type.
  Expression parse_negation(const Token& token) {
    Expression negation = wrapped(Kind::logical_not, token, parse(kUnaryPrecedence));
    const std::string_view next = lexer_.peek().text;
    const Infix* infix = find_infix(next);
    if (infix == nullptr || infix->precedence < kComparisonPrecedence) return negation;
    if (next[0] == '<' || next[0] == '>') {
      refuse_doubt(token.location,
                   fmt::format("'~a {0} b' is ambiguous; write ~(a {0} b) or (~a) {0} b", next));
    }
    negation.precedes_operator = true;
    return negation;
  }

  static void refuse_chain(const Expression& left, Kind kind, const Token& symbol) {
    if (kind != Kind::comparison || left.kind != kind || left.bracketed) return;
    refuse_doubt(symbol.location,
                 fmt::format("'a {0} b {1} c' is ambiguous; add brackets, or write "
                             "(a {0} b) ^ (b {1} c)",
                             left.token.text, symbol.text));
  }

  static Expression number(const Token& token, double value) {
    Expression expression = expression_at(Kind::number, token);
    expression.number = value;
    return expression;
  }

  Expression parse_named(int context) {
    constexpr double kInfinity = std::numeric_limits<double>::infinity();
    const Token name = lexer_.take();
    const std::string_view text = name.text;
    if (text == "true" || text == "false") return number(name, text == "true" ? 1.0 : 0.0);
    if (text == "pos-inf") return number(name, kInfinity);
    if (text == "neg-inf") return number(name, -kInfinity);
    if (text == "if") return parse_conditional(name);
    if (text == "switch") return parse_selection(name);
    refuse_real_vectors(name);
    if (lexer_.accept("_")) return parse_aggregation(name, context);
    if (text == "Discrete" || text == "UnnormDiscrete") return parse_discrete(name);
    if (text == "Multinomial") return parse_multinomial(name);
    if (lexer_.accept("[")) return parse_list(Kind::function, name, "]");
    const bool is_distribution = find_distribution(text) >= 0;
    if (!is_distribution && !lexer_.at("(")) return expression_at(Kind::fluent, name);
    lexer_.expect("(");
    return parse_list(is_distribution ? Kind::distribution : Kind::fluent, name, ")");
  }

  void refuse_real_vectors(const Token& name) const {
    for (const std::string_view refused : {"MultivariateNormal", "MultivariateStudent", "Dirichlet",
                                           "det", "inverse", "pinverse", "cholesky"}) {
      if (name.text != refused || !(lexer_.at("[") || lexer_.at("_"))) continue;
      fail_at(name.location,
              fmt::format("'{}' is not supported: it works on real vectors or matrices", refused));
    }
  }

  Expression parse_list(Kind kind, const Token& name, std::string_view closer) {
    Expression call = expression_at(kind, name);
    if (lexer_.accept(closer)) return call;
    do {
      append_operand(call, parse());
    } while (lexer_.accept(","));
    lexer_.expect(closer);
    return call;
  }

  Expression parse_conditional(const Token& keyword) {
    Expression conditional = wrapped(Kind::conditional, keyword, parse());
    for (const std::string_view word : {"then", "else"}) {
      lexer_.expect(word);
      append_operand(conditional, parse());
    }
    return conditional;
  }

  Expression parse_selection(const Token& keyword) {
    lexer_.expect("(");
    Expression selection = wrapped(Kind::selection, keyword, parse());
    lexer_.expect(")");
    lexer_.expect("{");
    std::optional<Expression> fallback;
    do {
      if (!fallback && lexer_.accept("default")) {
        lexer_.expect(":");
        fallback = parse();
      } else {
        lexer_.expect("case");
        append_operand(selection, parse());
        lexer_.expect(":");
        append_operand(selection, parse());
      }
    } while (lexer_.accept(","));
    lexer_.expect("}");
    if (fallback) append_operand(selection, std::move(*fallback));
    return selection;
  }

  Expression parse_aggregation(const Token& name, int context) {
    Expression quantifier = expression_at(Kind::aggregation, name);
    quantifier.aggregation = aggregation_named(name);
    lexer_.expect("{");
    do {
      Binding& binding = quantifier.bindings.emplace_back();
      binding.variable = lexer_.expect(Token::Kind::variable, "a variable such as ?x");
      lexer_.expect(":");
      binding.type_name = lexer_.expect(Token::Kind::name, "a type");
    } while (lexer_.accept(","));
    lexer_.expect("}");
    append_operand(quantifier, parse());
    constexpr std::size_t kMostWarnings = 20;
    const Token* doubtful = doubtful_operator(quantifier, context);
    if (doubtful != nullptr && warnings_.size() < kMostWarnings) {
      warnings_.push_back(point_at(
          doubtful->location,
          fmt::format("'{0}_' reaches as far right as it can, so this '{1}' is inside it; a parser "
                      "that binds '{0}_' tighter reads another model. Add brackets to settle it",
                      name.text, doubtful->text)));
    }
    return quantifier;
  }

  Expression parse_discrete(const Token& name) {
    Expression discrete = expression_at(Kind::discrete, name);
    lexer_.expect("(");
    discrete.bindings.emplace_back().type_name = lexer_.expect(Token::Kind::name, "a type");
    lexer_.expect(",");
    do {
      if (lexer_.peek().kind != Token::Kind::literal && lexer_.peek().kind != Token::Kind::name) {
        lexer_.fail_expected("a value such as @high");
      }
      append_operand(discrete, expression_at(Kind::object, lexer_.take()));
      lexer_.expect(":");
      append_operand(discrete, lexer_.at("otherwise")
                                   ? expression_at(Kind::otherwise, lexer_.take())
                                   : parse());
    } while (lexer_.accept(","));
    lexer_.expect(")");
    return discrete;
  }

  // Multinomial[?x](trials, probability(_)), where _ stands for ?x.
  Expression parse_multinomial(const Token& name) {
    lexer_.expect("[");
    const Expression variable =
        expression_at(Kind::variable, lexer_.expect(Token::Kind::variable, "a variable"));
    Expression multinomial = wrapped(Kind::multinomial, name, variable);
    lexer_.expect("]");
    lexer_.expect("(");
    append_operand(multinomial, parse());
    lexer_.expect(",");
    Expression probability =
        expression_at(Kind::fluent, lexer_.expect(Token::Kind::name, "a fluent such as P(_)"));
    lexer_.expect("(");
    do {
      append_operand(probability, lexer_.accept("_") ? variable : parse());
    } while (lexer_.accept(","));
    lexer_.expect(")");
    lexer_.expect(")");
    append_operand(multinomial, std::move(probability));
    return multinomial;
  }

  Lexer& lexer_;
  std::vector<std::string>& warnings_;
  int depth_ = 0;
};

}  // namespace

Expression parse_expression(Lexer& lexer, std::vector<std::string>& warnings) {
  return ExpressionParser(lexer, warnings).parse();
}

}  // namespace hdmr_adp::rddl
