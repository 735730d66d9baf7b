// Minimises Q for a model with a Branching. V is evaluated once at each distinct successor, and the
// actions then cost almost nothing, however many they are.
#pragma once

#include <span>
#include <vector>

#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class BranchSearch final : public Minimiser {
 public:
  BranchSearch(Stepper& stepper, const Branching& branching);

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  using LaneValues = std::array<double, kLanes>;

  void value_successors(const NextValue& next);
  void value_branches();
  void choose_by_groups(std::span<double> losses, std::span<Coordinate> actions) const;
  // Where the action variables are tied together: local search on the tables of one lane.
  double search_tables(const Query& query, int lane, Coordinates state,
                       std::span<Coordinate> action) const;

  Stepper& stepper_;
  const ModelInfo& info_;
  const Branching& branching_;
  TupleBlock block_;
  BranchForecast forecast_;
  std::vector<Value> state_columns_, packed_columns_;  // [variable * kLanes + lane]
  std::vector<LaneVariable> packed_variables_;
  std::vector<LaneValues> successor_values_;  // discounted
  std::vector<LaneValues> branch_values_;
  LaneValues common_{};  // of the branches that every action takes
};

}  // namespace hdmr_adp
