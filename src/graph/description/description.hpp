// A model as its author gave it: declared variables, and a list of operations with no checks in it.
// It is what a model file holds. `lower` makes a Problem of it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/record.hpp"
#include "graph/expression/table.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp::graph {

inline constexpr int kAbsent = -1;

// Its arguments are earlier operations. docs/file-format.md lists the names.
struct Operation {
  std::string name;
  std::vector<int> arguments{};
  std::vector<double> weights{};  // of a sum
  double value = 0.0;             // of a constant, or a sum's own
  int table = kAbsent;
  int origin = kAbsent;  // of a draw
};

// An operation's result, and the line that gave it its role.
struct Statement {
  int node = kAbsent;
  int origin = kAbsent;
};

struct Declaration {
  enum class Kind { boolean, integer, label, real };

  std::string name;   // as Python spells it
  std::string alias;  // as the command line does
  Kind kind = Kind::integer;
  double low = 0.0;
  double high = 0.0;
  double usual = 0.0;        // the initial state, or the action that does nothing
  std::string label_prefix;  // on the command line, a label is this and its number
  // If given, the variable counts through these, and its user sees them in its place.
  std::vector<double> numbers;
  Statement variable;
  // Of a state. A start may read the states that have none, or an earlier one.
  Statement next, start;
};

struct Description {
  std::string name;
  Objective objective = Objective::reward;
  int horizon = 1;
  double discount = 1.0;
  bool is_matrix = false;  // see Problem

  std::vector<std::string> origins;  // such as "shop.py:12"
  std::vector<std::shared_ptr<const Table>> tables;
  std::vector<Operation> operations;

  std::vector<Declaration> states, actions;
  int stage = kAbsent;  // the state variable that counts the steps
  int ended = kAbsent;  // the one that is true once an episode has ended
  std::vector<int> start_order;
  // Both add up, and are rewards whatever the objective.
  std::vector<Statement> rewards, terminal_rewards;
  std::vector<Statement> requirements;
  std::vector<Statement> state_bounds;  // conditions on the state alone, which should hold
};

// Visits every place that names an operation, but for the operations' own arguments.
template <class Described, class Visit>
void for_each_statement(Described& description, const Visit& visit) {
  for (auto* variables : {&description.states, &description.actions}) {
    for (auto& declared : *variables) {
      for (auto* statement : {&declared.variable, &declared.next, &declared.start})
        visit(*statement);
    }
  }
  for (auto* list : {&description.rewards, &description.terminal_rewards, &description.requirements,
                     &description.state_bounds}) {
    for (auto& statement : *list) visit(statement);
  }
}

// Under "model/graph/". The record's large entries refer to the description's tables.
void store_description(const Description& description, Record& record);
// Throws InputError if the entries do not fit together.
Description stored_description(const Record& record);

// Of all but the names, the origins, the horizon, the discount, the objective and is_matrix.
std::uint64_t content_hash(const Description& description);

}  // namespace hdmr_adp::graph
