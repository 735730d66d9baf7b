// RDDL files as parsed. Tokens point into the sources, which must outlive the tree.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "rddl/syntax/lexer.hpp"

namespace hdmr_adp::rddl {

// ?x : type
struct Binding {
  Token variable;
  Token type_name;
  int type = 0;  // set by the resolver
};

enum class Aggregation {
  sum,
  product,
  average,
  minimum,
  maximum,
  argmin,
  argmax,
  exists,
  forall,
  discrete
};

// Anything that is not an object: bool, int and real mix freely in expressions.
inline constexpr int kNumeric = -1;

struct Expression {
  enum class Kind {
    number,
    variable,
    object,
    fluent,  // operands: its arguments
    logical_not,
    negative,
    conjunction,  // these four take two or more operands
    disjunction,
    addition,
    multiplication,
    division,
    implication,
    equivalence,
    comparison,
    conditional,   // operands: condition, then, else
    selection,     // operands: subject, label, value, label, value, ..., and perhaps a default
    aggregation,   // operand: the body
    function,      // name[...]
    distribution,  // Name(...)
    discrete,      // operands: label, weight, label, weight, ...; its type is in bindings[0]
    otherwise,     // the remaining probability in a `discrete`
    multinomial,   // operands: the variable it runs over, trials, probability
  };

  // It grounds to a constant.
  bool is_static() const { return !reads_fluents && !draws; }

  Kind kind = Kind::number;
  Token token;
  std::vector<Expression> operands;
  std::vector<Binding> bindings;
  Aggregation aggregation = Aggregation::sum;
  double number = 0.0;
  bool bracketed = false;
  bool precedes_operator = false;  // of a negation, as in ~a + 1 or ~a == b
  int height = 1;

  // Set by the resolver.
  int type = kNumeric;
  // The fluent, function or distribution; for a variable, its slot; for an aggregation, the slot
  // of its first variable.
  int index = 0;
  std::uint64_t free_slots = 0;  // bit i: reads the variable in slot i
  bool reads_fluents = false;    // other than non-fluents
  bool draws = false;
};

// A constant as written in a declaration, an instance or --set.
struct Constant {
  Token token;
  std::optional<double> number;  // empty for the name of an object
};

struct TypeDeclaration {
  Token name;
  std::vector<Token> objects;
};

enum class Role { non_fluent, state, action, intermediate };

struct FluentDeclaration {
  Token name;
  std::vector<Token> parameters;
  Role role = Role::state;
  Token range;
  std::optional<Constant> default_value;
};

struct Definition {
  Token name;
  std::vector<Token> parameters;
  Expression body;
};

struct Statement {
  Location location;
  Expression body;
};

struct Domain {
  Token name;
  std::vector<TypeDeclaration> types;
  std::vector<FluentDeclaration> fluents;
  std::vector<Definition> definitions;
  std::optional<Statement> reward;
  std::vector<Statement> preconditions;
  std::vector<Statement> constraints;  // state-action-constraints
  std::vector<Statement> invariants;
  std::vector<Statement> terminations;
};

struct Assignment {
  Token name;
  std::vector<Token> arguments;
  Constant value;
};

// An `instance` block, or a `non-fluents` block, which has a subset of its sections.
struct Instance {
  Token name;
  std::optional<Token> domain;
  std::optional<Token> non_fluents_block;
  std::vector<TypeDeclaration> objects;
  std::vector<Assignment> non_fluents;
  std::vector<Assignment> initial_state;
  std::optional<Constant> max_nondefault_actions;
  std::optional<Constant> horizon;
  std::optional<Constant> discount;
};

struct Document {
  std::vector<Domain> domains;
  std::vector<Instance> non_fluents_blocks;
  std::vector<Instance> instances;
};

}  // namespace hdmr_adp::rddl
