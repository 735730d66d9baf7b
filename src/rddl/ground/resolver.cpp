#include "rddl/ground/resolver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"

namespace hdmr_adp::rddl {
namespace {

constexpr int kAnyType = -2;  // no expectation

std::string_view unprimed(std::string_view name) {
  return name.ends_with('\'') ? name.substr(0, name.size() - 1) : name;
}

std::string defined_name(const Fluent& fluent) {
  return fluent.name + (fluent.role == Role::state ? "'" : "");
}

template <class Table>
std::string suggestion_from(std::string_view name, const Table& table) {
  std::vector<std::string> known;
  known.reserve(table.size());
  for (const auto& entry : table) known.emplace_back(entry.name);
  return suggestion(name, known);
}

class Resolver {
 public:
  explicit Resolver(Schema& schema) : schema_(schema), reads_(schema.fluents.size()) {}

  void resolve_definition(Definition& definition) {
    const Token& name = definition.name;
    const int index = schema_.fluent_named(unprimed(name.text), name.location);
    Fluent& fluent = schema_.fluents[index];
    if (fluent.role != Role::state && fluent.role != Role::intermediate) {
      fail_at(name.location,
              fmt::format("'{}' is not a state or intermediate fluent, so it takes no definition",
                          fluent.name));
    }
    if (name.text != defined_name(fluent)) {
      fail_at(name.location, fmt::format("write {} here: state fluents, and only they, are defined "
                                         "with a prime",
                                         defined_name(fluent)));
    }
    if (fluent.definition != nullptr) {
      fail_at(name.location, fmt::format("{} is defined twice", name.text));
    }
    fluent.definition = &definition;
    schema_.check_arity(fluent, definition.parameters.size(), name.location);
    for (std::size_t i = 0; i < fluent.parameters.size(); ++i) {
      const Token& parameter = definition.parameters[i];
      if (parameter.kind != Token::Kind::variable || slot_of(parameter) >= 0) {
        fail_at(parameter.location, "each parameter here must be a different variable, such as ?x");
      }
      bind(parameter, fluent.parameters[i]);
    }
    may_read_next_ = true;
    read_.clear();
    require(definition.body, fluent.type);
    reads_[index] = read_;
    scope_.clear();
  }

  void resolve_statement(Statement& statement, bool may_read_next) {
    may_read_next_ = may_read_next;
    require(statement.body, kNumeric);
  }

  std::vector<int> evaluation_order() const {
    const int count = static_cast<int>(schema_.fluents.size());
    std::vector<std::vector<int>> readers(count);
    std::vector<std::size_t> waiting(count);
    std::vector<int> order;
    for (int i = 0; i < count; ++i) {
      const Fluent& fluent = schema_.fluents[i];
      if (fluent.role != Role::state && fluent.role != Role::intermediate) continue;
      if (fluent.definition == nullptr) {
        fail_at(fluent.location, fmt::format("{} has no definition in cpfs", defined_name(fluent)));
      }
      for (const int read : reads_[i]) readers[read].push_back(i);
      waiting[i] = reads_[i].size();
      if (waiting[i] == 0) order.push_back(i);
    }
    for (std::size_t done = 0; done < order.size(); ++done) {
      for (const int reader : readers[order[done]]) {
        if (--waiting[reader] == 0) order.push_back(reader);
      }
    }
    for (int i = 0; i < count; ++i) {
      if (waiting[i] > 0) fail_cycle(i, waiting);
    }
    return order;
  }

 private:
  using Kind = Expression::Kind;

  struct Bound {
    std::string_view name;
    int type;
  };

  // Every waiting fluent reads another that is waiting, so following them ends in a cycle.
  [[noreturn]] void fail_cycle(int start, const std::vector<std::size_t>& waiting) const {
    const auto next = [&](int fluent) {
      return *std::ranges::find_if(reads_[fluent], [&](int read) { return waiting[read] > 0; });
    };
    for (std::set<int> seen; seen.insert(start).second;) start = next(start);
    std::string cycle = defined_name(schema_.fluents[start]);
    int fluent = start;
    do {
      fluent = next(fluent);
      cycle += " -> " + defined_name(schema_.fluents[fluent]);
    } while (fluent != start);
    fail_at(schema_.fluents[start].definition->name.location,
            "these definitions depend on each other in a cycle: " + cycle);
  }

  int slot_of(const Token& variable) const {
    int slot = static_cast<int>(scope_.size()) - 1;
    while (slot >= 0 && scope_[slot].name != variable.text) --slot;
    return slot;
  }

  void bind(const Token& variable, int type) {
    if (scope_.size() == kMaxSlots) {
      fail_at(variable.location, fmt::format("at most {} variables may be in scope", kMaxSlots));
    }
    scope_.push_back({variable.text, type});
  }

  std::string describe_type(int type) const {
    if (type == kNumeric) return "a number or truth value";
    return fmt::format("an object of the type '{}'", schema_.types[type].name);
  }

  void require(Expression& expression, int type) {
    visit(expression, type);
    if (expression.type == type) return;
    fail_at(expression.token.location,
            fmt::format("expected {}, but this is {}", describe_type(type),
                        describe_type(expression.type)));
  }

  // `expected` settles the type of an object whose name is in several types.
  void visit(Expression& expression, int expected) {
    std::vector<Expression>& operands = expression.operands;
    switch (expression.kind) {
      case Kind::variable:
        visit_variable(expression);
        break;
      case Kind::object:
        visit_object(expression, expected);
        break;
      case Kind::fluent:
        visit_fluent(expression, expected);
        break;
      case Kind::comparison: {
        const int first = names_object(operands[0]) ? 1 : 0;
        visit(operands[first], kAnyType);
        require(operands[1 - first], operands[first].type);
        break;
      }
      case Kind::conditional:
        require(operands[0], kNumeric);
        visit(operands[1], expected);
        require(operands[2], expression.type = operands[1].type);
        break;
      case Kind::selection:
        visit_selection(expression, expected);
        break;
      case Kind::aggregation:
        visit_aggregation(expression);
        break;
      case Kind::function:
      case Kind::distribution:
        visit_call(expression, expected);
        break;
      case Kind::discrete:
        visit_discrete(expression);
        break;
      case Kind::multinomial:
        visit_multinomial(expression);
        break;
      default:
        for (Expression& operand : operands) require(operand, kNumeric);
    }
    for (const Expression& operand : operands) {
      expression.free_slots |= operand.free_slots;
      expression.reads_fluents |= operand.reads_fluents;
      expression.draws |= operand.draws;
    }
    expression.free_slots &= (std::uint64_t{1} << scope_.size()) - 1;
  }

  void visit_variable(Expression& variable) const {
    variable.index = slot_of(variable.token);
    if (variable.index < 0) {
      fail_at(variable.token.location,
              fmt::format("the variable {} is not bound here{}", variable.token.text,
                          suggestion_from(variable.token.text, scope_)));
    }
    variable.type = scope_[variable.index].type;
    variable.free_slots = std::uint64_t{1} << variable.index;
  }

  // The first type that has such an object, or -1.
  int type_holding(const Token& name) const {
    for (int type = 0; type < std::ssize(schema_.types); ++type) {
      if (schema_.find_object(type, name) >= 0) return type;
    }
    return -1;
  }

  bool names_object(const Expression& expression) const {
    return expression.kind == Kind::object ||
           (expression.kind == Kind::fluent && expression.operands.empty() &&
            schema_.find_fluent(expression.token.text) < 0 && type_holding(expression.token) >= 0);
  }

  void visit_object(Expression& object, int expected) const {
    object.kind = Kind::object;
    object.type = expected >= 0 ? expected : type_holding(object.token);
    if (object.type < 0) {
      std::vector<std::string> known;
      for (const Type& type : schema_.types) {
        for (const std::string& name : type.objects) known.push_back("@" + name);
      }
      fail_at(object.token.location, fmt::format("unknown value '{}'{}", object.token.text,
                                                 suggestion(object.token.text, known)));
    }
    object.number = schema_.object_named(object.type, object.token);
  }

  void visit_fluent(Expression& use, int expected) {
    if (names_object(use)) return visit_object(use, expected);
    const Token& name = use.token;
    const bool primed = name.text.ends_with('\'');
    if (!use.operands.empty() && schema_.find_fluent(unprimed(name.text)) < 0) {
      if (find_function(name.text) >= 0) {
        fail_at(name.location, fmt::format("functions take square brackets: {}[...]", name.text));
      }
      const std::string hint = suggestion_from(name.text, distributions());
      if (!hint.empty() && suggestion_from(name.text, schema_.fluents).empty()) {
        fail_at(name.location, fmt::format("unknown name '{}'{}", name.text, hint));
      }
    }
    use.index = schema_.fluent_named(unprimed(name.text), name.location);
    const Fluent& fluent = schema_.fluents[use.index];
    if (primed && fluent.role != Role::state) {
      fail_at(name.location,
              fmt::format("'{}' is not a state fluent, so it takes no prime", fluent.name));
    }
    if (primed && !may_read_next_) {
      fail_at(name.location, "only cpfs and the reward may read the next state");
    }
    schema_.check_arity(fluent, use.operands.size(), name.location);
    for (std::size_t i = 0; i < use.operands.size(); ++i) {
      require(use.operands[i], fluent.parameters[i]);
    }
    if (primed || fluent.role == Role::intermediate) read_.insert(use.index);
    use.type = fluent.type;
    use.reads_fluents = fluent.role != Role::non_fluent;
  }

  void visit_selection(Expression& selection, int expected) {
    std::vector<Expression>& operands = selection.operands;
    visit(operands[0], kAnyType);
    const int subject = operands[0].type;
    std::set<double> covered;
    for (std::size_t i = 1; i < operands.size(); ++i) {
      Expression& operand = operands[i];
      if (i % 2 == 1 && i + 1 < operands.size()) {
        require(operand, subject);
        if (operand.kind == Kind::object && !covered.insert(operand.number).second) {
          fail_at(operand.token.location, "this case appears twice");
        }
      } else if (i <= 2) {
        visit(operand, expected);
        selection.type = operand.type;
      } else {
        require(operand, selection.type);
      }
    }
    const bool has_default = operands.size() % 2 == 0;
    if (!has_default && (subject == kNumeric || std::ssize(covered) < schema_.size_of(subject))) {
      fail_at(selection.token.location, "this switch needs a case for every value, or a default");
    }
  }

  void visit_aggregation(Expression& quantifier) {
    quantifier.index = static_cast<int>(scope_.size());
    const Aggregation aggregation = quantifier.aggregation;
    for (Binding& binding : quantifier.bindings) {
      binding.type = schema_.type_named(binding.type_name);
      bind(binding.variable, binding.type);
    }
    require(quantifier.operands[0], kNumeric);
    scope_.resize(quantifier.index);
    quantifier.draws = aggregation == Aggregation::discrete;
    if (quantifier.draws || aggregation == Aggregation::argmin ||
        aggregation == Aggregation::argmax) {
      if (quantifier.bindings.size() != 1) {
        fail_at(quantifier.token.location,
                fmt::format("'{}_' runs over exactly one variable", quantifier.token.text));
      }
      quantifier.type = quantifier.bindings[0].type;
    }
  }

  void visit_call(Expression& call, int expected) {
    const std::string_view name = call.token.text;
    call.draws = call.kind == Kind::distribution;
    call.index = call.draws ? find_distribution(name) : find_function(name);
    if (call.index < 0) {
      fail_at(call.token.location,
              fmt::format("unknown function '{}'{}", name, suggestion_from(name, functions())));
    }
    const int arity =
        call.draws ? distributions()[call.index].arity : functions()[call.index].arity;
    if (std::ssize(call.operands) != arity) {
      fail_at(call.token.location, fmt::format("'{}' takes {} argument{}, but is given {}", name,
                                               arity, arity == 1 ? "" : "s", call.operands.size()));
    }
    if (name.ends_with("Delta")) {
      visit(call.operands[0], expected);
      call.type = call.operands[0].type;
      call.draws = false;
      return;
    }
    for (Expression& operand : call.operands) require(operand, kNumeric);
  }

  void visit_discrete(Expression& discrete) {
    discrete.type = schema_.type_named(discrete.bindings[0].type_name);
    discrete.draws = true;
    std::set<double> covered;
    for (std::size_t i = 0; i < discrete.operands.size(); i += 2) {
      Expression& label = discrete.operands[i];
      require(label, discrete.type);
      if (!covered.insert(label.number).second) {
        fail_at(label.token.location, "this value appears twice");
      }
      Expression& weight = discrete.operands[i + 1];
      require(weight, kNumeric);
      if (weight.kind == Kind::otherwise && i + 2 < discrete.operands.size()) {
        fail_at(weight.token.location, "'otherwise' must come last");
      }
    }
  }

  void visit_multinomial(Expression& multinomial) {
    std::vector<Expression>& operands = multinomial.operands;
    visit_variable(operands[0]);
    require(operands[1], kNumeric);
    require(operands[2], kNumeric);
    if ((operands[1].free_slots & operands[0].free_slots) != 0) {
      fail_at(operands[1].token.location,
              fmt::format("the number of trials cannot depend on {}", operands[0].token.text));
    }
    multinomial.index = static_cast<int>(scope_.size());
    multinomial.draws = true;
  }

  Schema& schema_;
  std::vector<Bound> scope_;
  bool may_read_next_ = false;
  std::set<int> read_;                // defined fluents that the current expression reads
  std::vector<std::set<int>> reads_;  // the same, by fluent
};

}  // namespace

std::vector<int> resolve(Domain& domain, Schema& schema) {
  Resolver resolver(schema);
  for (Definition& definition : domain.definitions) resolver.resolve_definition(definition);
  if (!domain.reward) fail_at(domain.name.location, "the domain has no reward");
  resolver.resolve_statement(*domain.reward, true);
  for (std::vector<Statement>* statements :
       {&domain.preconditions, &domain.constraints, &domain.invariants, &domain.terminations}) {
    for (Statement& statement : *statements) resolver.resolve_statement(statement, false);
  }
  return resolver.evaluation_order();
}

}  // namespace hdmr_adp::rddl
