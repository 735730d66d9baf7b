// Finds feasible actions by depth-first search, pruned by the preconditions and the budget.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "graph/actions/constraint_network.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp::graph {

// A state enters only as `inputs`: the values of the nodes from state_inputs_of.
class FeasibleActions {
 public:
  enum class Result { found, none, gave_up };

  FeasibleActions(const ModelInfo& info, const Step& model, std::span<const NodeId> state_inputs);

  // The feasible actions in order, or null if there are or may be more than `limit`. The list is
  // good until the next call.
  const std::vector<Coordinate>* list(std::span<const double> inputs, std::size_t limit);

  // Whether `list` would answer from memory.
  bool has_listed(std::span<const double> inputs, std::size_t limit);
  void note_too_many(std::span<const double> inputs, std::size_t limit);

  // Some feasible action. It is random, but not uniformly so.
  Result find_any(std::span<const double> inputs, Random& random, std::span<Coordinate> action);

  // These keep their defaults from now on.
  void hold_at_default(std::span<const int> variables);

  // How many variables have a choice of values, each taken on its own.
  std::size_t open_variables(std::span<const double> inputs);
  // Their values other than the default, by variable.
  struct Change {
    int variable;
    Value value;
  };
  std::vector<Change> open_changes(std::span<const double> inputs);
  // As Stepper's find_open_values and repair_action.
  bool find_open_values(std::span<const double> inputs, std::vector<std::uint8_t>& open);
  bool repair(std::span<const double> inputs, std::span<const int> order,
              std::span<Coordinate> action);

 private:
  // A variable that still has several values to try.
  struct Level {
    int variable = 0;
    int first = 0;  // in candidates_
    int count = 0;
    int tried = 0;
    int changed_before = 0;  // variables off their defaults
    ConstraintNetwork::Mark mark;
  };

  bool prepare(std::span<const double> inputs);
  bool find_levels(std::span<const double> inputs);
  void try_first(const Level& level, Value value);
  template <class Visit>
  Result search(std::size_t steps, const Visit& visit);
  std::optional<std::vector<Coordinate>> enumerate(std::span<const double> inputs,
                                                   std::size_t limit);
  const std::vector<Coordinate>* remember(std::optional<std::vector<Coordinate>> actions);
  void set_key(std::span<const double> inputs, std::size_t limit);
  void shuffle(int attempt, Random& random);

  std::vector<Value> sizes_;
  std::vector<Value> defaults_;
  int budget_;
  ConstraintNetwork network_;

  std::vector<bool> held_;

  // What find_levels gave for the last inputs. Searches reorder their own copies.
  struct Prepared {
    std::vector<double> inputs;
    bool possible;
    std::vector<Level> levels;
    std::vector<Value> candidates;
    ConstraintNetwork::Mark mark;
  };
  std::optional<Prepared> prepared_;

  std::vector<Level> levels_;
  std::vector<Value> candidates_;
  std::vector<Value> action_;
  int forced_changes_ = 0;

  // By inputs and limit. Many states share their inputs, and all do if there are none.
  std::unordered_map<std::string, std::optional<std::vector<Coordinate>>> lists_;
  std::size_t remembered_bytes_ = 0;
  std::string key_;
};

}  // namespace hdmr_adp::graph
