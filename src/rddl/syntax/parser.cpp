#include "rddl/syntax/parser.hpp"

#include <fmt/format.h>

#include <limits>

#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "rddl/syntax/expression_parser.hpp"

namespace hdmr_adp::rddl {
namespace {

// Words up to and including `closer`, separated by commas.
std::vector<Token> parse_words(Lexer& lexer, std::string_view closer) {
  std::vector<Token> words;
  if (lexer.accept(closer)) return words;
  do {
    const Token::Kind kind = lexer.peek().kind;
    if (kind == Token::Kind::symbol || kind == Token::Kind::end) lexer.fail_expected("a name");
    words.push_back(lexer.take());
  } while (lexer.accept(","));
  if (!lexer.accept(closer)) lexer.fail_expected(fmt::format("',' or '{}'", closer));
  return words;
}

void set_once(std::optional<Constant>& setting, const Constant& value, const std::string& what) {
  if (setting && (setting->number != value.number ||
                  (!value.number && setting->token.text != value.token.text))) {
    refuse_repeat(setting->token.location, value.token.location, what);
  }
  setting = value;
}

void set_once(std::optional<Token>& setting, const Token& name, const std::string& what) {
  if (setting && setting->text != name.text) refuse_repeat(setting->location, name.location, what);
  setting = name;
}

class BlockParser {
 public:
  BlockParser(const RddlSource& source, std::vector<std::string>& warnings)
      : lexer_(source), warnings_(warnings) {}

  bool done() const { return lexer_.peek().kind == Token::Kind::end; }

  void parse_block(Document& document) {
    if (lexer_.accept("domain")) {
      Domain& domain = document.domains.emplace_back();
      domain.name = name("the domain's name");
      braced([&] { parse_domain_section(domain); });
    } else if (lexer_.at("instance") || lexer_.at("non-fluents")) {
      const bool is_instance = lexer_.take().text == "instance";
      Instance& block =
          (is_instance ? document.instances : document.non_fluents_blocks).emplace_back();
      block.name = name("the block's name");
      braced([&] { parse_instance_section(block, is_instance); });
    } else if (lexer_.at("policy")) {
      fail_at(lexer_.peek().location, "policy blocks are not supported");
    } else {
      fail_unknown("a block", {"domain", "non-fluents", "instance"});
    }
  }

 private:
  Token name(const std::string& what) { return lexer_.expect(Token::Kind::name, what); }

  template <class ParseItem>
  void braced(const ParseItem& parse_item) {
    lexer_.expect("{");
    while (!lexer_.accept("}")) {
      if (done()) lexer_.fail_expected("'}'");
      parse_item();
    }
    lexer_.accept(";");
  }

  [[noreturn]] void fail_unknown(const std::string& what, const std::vector<std::string>& known) {
    const Token& token = lexer_.peek();
    const std::string list = fmt::to_string(fmt::join(known, ", "));
    if (token.kind != Token::Kind::name) lexer_.fail_expected(fmt::format("{} ({})", what, list));
    fail_at(token.location, fmt::format("expected {} ({}), but found '{}'{}", what, list,
                                        token.text, suggestion(token.text, known)));
  }

  void parse_domain_section(Domain& domain) {
    const auto statements = [&](std::vector<Statement>& list) {
      braced([&] { list.push_back(parse_statement()); });
    };
    const Location location = lexer_.peek().location;
    if (lexer_.accept("requirements")) {
      lexer_.accept("=");
      lexer_.expect("{");
      parse_words(lexer_, "}");
      lexer_.accept(";");
    } else if (lexer_.accept("types")) {
      braced([&] { domain.types.push_back(parse_type()); });
    } else if (lexer_.accept("pvariables")) {
      braced([&] { domain.fluents.push_back(parse_fluent()); });
    } else if (lexer_.accept("cpfs") || lexer_.accept("cdfs")) {
      braced([&] { domain.definitions.push_back(parse_definition()); });
    } else if (lexer_.accept("reward")) {
      if (domain.reward) fail_at(location, "the reward is defined twice");
      lexer_.expect("=");
      domain.reward = parse_statement();
    } else if (lexer_.accept("action-preconditions")) {
      statements(domain.preconditions);
    } else if (lexer_.accept("state-action-constraints")) {
      statements(domain.constraints);
    } else if (lexer_.accept("state-invariants")) {
      statements(domain.invariants);
    } else if (lexer_.accept("termination")) {
      statements(domain.terminations);
    } else {
      fail_unknown("a section",
                   {"requirements", "types", "pvariables", "cpfs", "reward", "action-preconditions",
                    "state-action-constraints", "state-invariants", "termination"});
    }
  }

  Statement parse_statement() {
    Statement statement{lexer_.peek().location, parse_expression(lexer_, warnings_)};
    lexer_.expect(";");
    return statement;
  }

  TypeDeclaration parse_type() {
    TypeDeclaration type;
    type.name = name("the name of a type");
    lexer_.expect(":");
    if (lexer_.accept("{")) {
      type.objects = parse_words(lexer_, "}");
    } else if (!lexer_.accept("object")) {
      lexer_.fail_expected("'object' or a list in braces (subtypes are not supported)");
    }
    lexer_.expect(";");
    return type;
  }

  Role parse_role(const Token& fluent) {
    if (lexer_.accept("non-fluent")) return Role::non_fluent;
    if (lexer_.accept("state-fluent")) return Role::state;
    if (lexer_.accept("action-fluent")) return Role::action;
    if (lexer_.accept("interm-fluent") || lexer_.accept("derived-fluent")) {
      return Role::intermediate;
    }
    if (lexer_.at("observ-fluent")) {
      fail_at(fluent.location, fmt::format("'{}' is an observ-fluent, but partial observation "
                                           "(a POMDP) is not supported",
                                           fluent.text));
    }
    fail_unknown("a kind of fluent", {"non-fluent", "state-fluent", "action-fluent",
                                      "interm-fluent", "derived-fluent"});
  }

  FluentDeclaration parse_fluent() {
    FluentDeclaration fluent;
    fluent.name = name("the name of a fluent");
    fluent.parameters = parse_arguments(lexer_);
    lexer_.expect(":");
    lexer_.expect("{");
    fluent.role = parse_role(fluent.name);
    lexer_.expect(",");
    fluent.range = name("bool, int, real or a type");
    while (lexer_.accept(",")) {
      if (!lexer_.at("default") && !lexer_.at("level")) {
        fail_unknown("a property", {"default", "level"});
      }
      // Levels are ignored: the order of evaluation follows from the definitions.
      const bool is_default = lexer_.take().text == "default";
      lexer_.expect("=");
      const Constant value = parse_constant(lexer_);
      if (is_default) set_once(fluent.default_value, value, "the default");
    }
    lexer_.expect("}");
    lexer_.expect(";");
    return fluent;
  }

  Definition parse_definition() {
    Definition definition;
    definition.name = name("the name of a fluent");
    definition.parameters = parse_arguments(lexer_);
    lexer_.expect("=");
    definition.body = parse_statement().body;
    return definition;
  }

  Assignment parse_assignment() {
    const bool negated = lexer_.accept("~");
    Assignment assignment;
    assignment.name = name("the name of a fluent");
    assignment.arguments = parse_arguments(lexer_);
    assignment.value = !negated && lexer_.accept("=")
                           ? parse_constant(lexer_)
                           : Constant{assignment.name, negated ? 0.0 : 1.0};
    lexer_.expect(";");
    return assignment;
  }

  Constant parse_setting() {
    lexer_.expect("=");
    if (lexer_.at("terminate-when")) {
      fail_at(lexer_.peek().location,
              "terminate-when is not supported; give a number, and a `termination` section");
    }
    const Constant value = parse_constant(lexer_);
    lexer_.expect(";");
    return value;
  }

  void parse_instance_section(Instance& block, bool is_instance) {
    if (lexer_.accept("domain")) {
      set_once(block.domain, parse_setting().token, "the domain");
    } else if (lexer_.accept("objects")) {
      braced([&] { block.objects.push_back(parse_type()); });
    } else if (lexer_.accept("non-fluents")) {
      if (is_instance && lexer_.at("=")) {
        set_once(block.non_fluents_block, parse_setting().token, "the non-fluents block");
      } else {
        braced([&] { block.non_fluents.push_back(parse_assignment()); });
      }
    } else if (!is_instance) {
      fail_unknown("a section", {"domain", "objects", "non-fluents"});
    } else if (lexer_.accept("init-state")) {
      braced([&] { block.initial_state.push_back(parse_assignment()); });
    } else if (lexer_.accept("max-nondef-actions")) {
      set_once(block.max_nondefault_actions, parse_setting(), "max-nondef-actions");
    } else if (lexer_.accept("horizon")) {
      set_once(block.horizon, parse_setting(), "the horizon");
    } else if (lexer_.accept("discount")) {
      set_once(block.discount, parse_setting(), "the discount");
    } else {
      fail_unknown("a section", {"domain", "objects", "non-fluents", "init-state",
                                 "max-nondef-actions", "horizon", "discount"});
    }
  }

  Lexer lexer_;
  std::vector<std::string>& warnings_;
};

}  // namespace

Document parse_document(std::span<const RddlSource> sources, std::vector<std::string>& warnings) {
  Document document;
  for (const RddlSource& source : sources) {
    BlockParser parser(source, warnings);
    if (parser.done()) {
      throw InputError(source.path + ": the file is empty; expected an RDDL domain or instance");
    }
    while (!parser.done()) parser.parse_block(document);
  }
  return document;
}

Constant parse_constant(Lexer& lexer) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const Token token = lexer.peek();
  if (lexer.accept("true")) return {token, 1.0};
  if (lexer.accept("false")) return {token, 0.0};
  if (lexer.accept("pos-inf")) return {token, kInfinity};
  if (lexer.accept("neg-inf")) return {token, -kInfinity};
  if (token.kind == Token::Kind::name || token.kind == Token::Kind::literal) {
    return {lexer.take(), std::nullopt};
  }
  const bool negative = lexer.accept("-");
  if (!negative) lexer.accept("+");
  const double number = number_of(lexer.expect(Token::Kind::number, "a value"));
  return {token, negative ? -number : number};
}

std::vector<Token> parse_arguments(Lexer& lexer) {
  return lexer.accept("(") ? parse_words(lexer, ")") : std::vector<Token>();
}

}  // namespace hdmr_adp::rddl
