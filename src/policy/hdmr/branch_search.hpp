// Minimises Q for a model with a Branching. V is evaluated once at each distinct successor, and the
// actions then cost almost nothing, however many they are.
#pragma once

#include <span>
#include <vector>

#include "core/tuning.hpp"
#include "policy/hdmr/structured_search.hpp"

namespace hdmr_adp {

inline bool decides_by_branches(const Model& model, const SearchTuning& tuning) {
  return tuning.uses_branches != 0 && structure_of(model).branching.has_value();
}

class BranchSearch final : public StructuredSearch {
 public:
  BranchSearch(Stepper& stepper, const Branching& branching, const SearchTuning& tuning);

  void minimise(int stage, Coordinates states, const NextValue& next, std::span<double> losses,
                std::span<Coordinate> actions) override;

 private:
  using LaneValues = std::array<double, kLanes>;

  void value_successors(const NextValue& next);
  void value_branches();
  void choose_by_groups(std::span<double> losses, std::span<Coordinate> actions) const;
  // Where the action variables are tied together: local search on the tables of one lane.
  double search_tables(int stage, int lane, Coordinates state, std::span<Coordinate> action) const;

  Stepper& stepper_;
  const ModelInfo& info_;
  const Branching& branching_;
  int starts_;
  TupleBlock block_;
  BranchForecast forecast_;
  std::vector<Value> state_columns_, packed_columns_;  // [variable * kLanes + lane]
  std::vector<LaneVariable> packed_variables_;
  std::vector<LaneValues> successor_values_;  // discounted
  std::vector<LaneValues> branch_values_;
  LaneValues common_{};  // of the branches that every action takes
};

}  // namespace hdmr_adp
