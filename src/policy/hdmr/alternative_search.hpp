// Minimises Q for a model with Alternatives. V is evaluated once in each state, with its slopes,
// and an action then costs only as much as it changes.
#pragma once

#include <span>
#include <vector>

#include "core/search_tuning.hpp"
#include "model/stepper.hpp"
#include "model/structure.hpp"
#include "policy/hdmr/structured_search.hpp"

namespace hdmr_adp {

// Whether that is the same as listing the actions, or else the policy asks for it.
bool decides_by_alternatives(const Model& model, const SearchTuning& tuning);

class AlternativeSearch final : public StructuredSearch {
 public:
  AlternativeSearch(Stepper& stepper, const Alternatives& alternatives);

  void minimise(int stage, Coordinates states, const NextValue& next, std::span<double> losses,
                std::span<Coordinate> actions) override;

 private:
  Stepper& stepper_;
  const Alternatives& alternatives_;
  TupleBlock block_;
  AlternativesForecast forecast_;
  std::vector<LaneRow> changes_;  // by action
};

}  // namespace hdmr_adp
