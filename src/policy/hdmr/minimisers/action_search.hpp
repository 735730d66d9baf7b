// The best action by look-ahead where there are too many to list. The advantage expansion's
// minimiser proposes starts; look-ahead ranks them and then improves the best by local search.
#pragma once

#include <span>
#include <vector>

#include "policy/hdmr/minimisers/leaders.hpp"
#include "policy/hdmr/minimisers/minimiser.hpp"
#include "policy/hdmr/minimisers/proposal.hpp"

namespace hdmr_adp {

class ActionSearch final : public Minimiser {
 public:
  // See SearchTuning::search_width.
  ActionSearch(Stepper& stepper, int width);

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  struct Move {
    int variable;
    Value value;
    double score;  // lower is better: first the proposal's estimate, then Q
  };

  // Leaves the best actions in `leaders_`.
  void find(const Query& query, Coordinates state);
  void try_starts(Proposal& proposal);
  void try_single_moves(const Proposal& proposal);
  void try_combined_moves();

  // Queues the action that `current_` becomes under the moves.
  void queue(std::span<const Move> moves);
  // Values the queued actions, infinite where infeasible, and notes the best.
  void rank_queue();
  // Makes the first few infeasible ones feasible, keeping what sets them apart from `current_`.
  void repair_queue();

  Stepper& stepper_;
  int width_;
  int side_;  // of a square of that size
  TupleValuer valuer_;
  TupleBlock block_;
  std::vector<Coordinate> defaults_;

  int stage_ = 0;
  Coordinates state_;
  std::uint64_t key_ = 0;
  const NextValue* next_ = nullptr;

  std::vector<Coordinate> current_, queued_;
  Leaders leaders_;
  std::vector<std::uint8_t> open_;  // by cell; empty if the model does not tell
  std::vector<int> order_;
  std::vector<double> queued_values_;
  std::vector<Move> moves_, chain_, raises_, cuts_;
};

}  // namespace hdmr_adp
