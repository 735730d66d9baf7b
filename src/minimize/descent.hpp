// A point that walks downhill. It keeps the field: for each cell, the part of f that depends on
// that variable, with the others as they are. The gain of any single change is then one look-up.
#pragma once

#include <span>
#include <vector>

#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

class Descent {
 public:
  Descent(const PairwiseFunction& function, Budget budget);

  // Begins a query. `linear` and `feasible` must last until the next one.
  void begin(std::span<const double> linear, const Feasible& feasible);
  // The first call of a query builds the field; later ones only update it.
  void jump_to(Values point);
  void move(int variable, Value value);

  // Takes allowed improving moves until there is none, leaving the `held` variables alone at first.
  // Where a budget or a constraint blocks a change, it is tried together with a second one.
  void descend(std::span<const int> held = {});

  // Remembers the present point, and returns to it.
  void mark() { journal_.clear(); }
  void undo();

  Values point() const { return point_; }
  // Kept up by differences, so it may be off by rounding.
  double value() const { return value_; }
  double exact_value() const { return function_->value(linear_, point_); }
  double change(int variable, Value value) const {
    const double* field = &field_[function_->offset(variable)];
    return field[value] - field[point_[variable]];
  }

  const Budget& budget() const { return budget_; }
  bool restricted() const { return limit_ < function_->variable_count() || *feasible_; }
  bool allows(Values point) const {
    return budget_.allows(point) && (!*feasible_ || (*feasible_)(point));
  }
  // Whether the present point would be allowed after this change.
  bool allows(int variable, Value value);

 private:
  struct Move {
    int variable = 0;
    Value value = 0;
    double change = 0.0;
  };

  void build_field();
  void apply(int variable, Value value);
  void wake(int variable);
  void settle_freely();
  void settle_restricted();
  void list_improving_moves();
  bool take_single_move();
  bool take_double_move();
  bool complete_double_move(const Move& first, int& refusals_left);
  int nondefault_after(int variable, Value value) const;

  const PairwiseFunction* function_;
  Budget budget_;
  int limit_;
  std::span<const double> linear_;
  const Feasible* feasible_ = nullptr;
  double tolerance_ = 0.0;

  bool has_field_ = false;
  std::vector<Value> point_;
  std::vector<double> field_;
  double value_ = 0.0;
  int nondefault_ = 0;
  std::vector<Move> journal_;  // how to take back each move since the mark

  std::vector<int> awake_;  // variables whose field changed since they were last looked at
  std::vector<int> is_awake_;
  std::vector<int> is_held_;
  std::vector<Move> moves_;
  std::vector<int> partners_;  // the variables that may make a second change
};

}  // namespace hdmr_adp
