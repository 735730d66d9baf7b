// Finds feasible actions by depth-first search, pruned by the preconditions and the budget.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "hdmr_adp/model/model.hpp"
#include "rddl/actions/constraint_network.hpp"

namespace hdmr_adp::rddl {

// A state enters only as `inputs`: the values of the nodes from state_inputs_of.
class FeasibleActions {
 public:
  enum class Result { found, none, gave_up };

  FeasibleActions(const ModelInfo& info, const GroundModel& model,
                  std::span<const NodeId> state_inputs);

  // The feasible actions in order, or null if there are or may be more than `limit`. The list is
  // good until the next call.
  const std::vector<Value>* list(std::span<const double> inputs, std::size_t limit);

  // Some feasible action. It is random, but not uniformly so.
  Result find_any(std::span<const double> inputs, Random& random, std::span<Value> action);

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
  template <class Visit>
  Result search(std::size_t steps, const Visit& visit);
  std::optional<std::vector<Value>> enumerate(std::span<const double> inputs, std::size_t limit);
  void shuffle(int attempt, Random& random);

  std::vector<Value> sizes_;
  std::vector<Value> defaults_;
  int budget_;
  ConstraintNetwork network_;

  std::vector<Level> levels_;
  std::vector<Value> candidates_;
  std::vector<Value> action_;
  int forced_changes_ = 0;

  // By inputs and limit. Many states share their inputs, and all do if there are none.
  std::unordered_map<std::string, std::optional<std::vector<Value>>> lists_;
  std::size_t remembered_bytes_ = 0;
  std::string key_;
};

}  // namespace hdmr_adp::rddl
