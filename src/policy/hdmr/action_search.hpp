// The best action by look-ahead where there are too many to list. The advantage expansion's
// minimiser proposes starts; look-ahead ranks them and then improves the best by local search.
#pragma once

#include <span>
#include <vector>

#include "core/tuning.hpp"
#include "policy/hdmr/leaders.hpp"
#include "policy/hdmr/proposal.hpp"
#include "policy/hdmr/q_values.hpp"

namespace hdmr_adp {

class ActionSearch {
 public:
  ActionSearch(Stepper& stepper, const SearchTuning& tuning);

  // The `leaders` best actions found in at most `rounds` rounds of local search; valid until the
  // next call.
  const Leaders& find(int stage, Coordinates state, const NextValue& next, Proposal& proposal,
                      int rounds, int leaders);

 private:
  struct Move {
    int variable;
    Value value;
    double score;  // lower is better: first the proposal's estimate, then Q
  };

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
  SearchTuning tuning_;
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
