// The preconditions under a partly chosen action: an interval for each of their nodes, kept up to
// date as variables are assigned, so that a doomed choice shows early.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

// The nodes through which the preconditions read the state.
std::vector<NodeId> state_inputs_of(const Step& model);

class ConstraintNetwork {
 public:
  struct Mark {
    std::size_t changes = 0;
    int undecided = 0;
  };

  ConstraintNetwork(const Step& model, std::span<const NodeId> state_inputs);

  // These return false if a precondition can no longer hold.
  bool reset(std::span<const double> state_inputs);
  bool assign(int variable, Value value);

  bool all_hold() const { return undecided_ == 0; }

  Mark mark() const { return {trail_.size(), undecided_}; }
  void undo(Mark mark);

 private:
  struct Edge {
    int reader;
    double weight;
  };
  struct Cell {
    const Node* node = nullptr;
    std::vector<int> arguments;
    std::vector<Edge> readers;
    bool required = false;
    bool exact_sum = false;  // of integers, so it can be updated by differences
  };
  struct Change {
    int cell;
    Interval before;
    Interval after;
  };

  Interval recomputed(const Cell& cell);
  Interval updated(const Edge& edge, const Change& change);
  bool narrow(int cell, Interval range);

  std::vector<Cell> cells_;  // the state inputs come first, and arguments before their readers
  std::vector<int> variable_cells_;
  std::vector<Interval> ranges_;
  std::vector<Change> trail_;
  std::vector<Interval> scratch_;
  int undecided_ = 0;
  std::size_t edges_ = 0;  // followed since the work was last counted
};

}  // namespace hdmr_adp::graph
