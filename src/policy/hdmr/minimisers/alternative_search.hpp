// Minimises Q for a model with Alternatives. V is evaluated once in each state, with its slopes,
// and an action then costs only as much as it changes.
#pragma once

#include <span>
#include <vector>

#include "model/stepper.hpp"
#include "model/structure.hpp"
#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class AlternativeSearch final : public Minimiser {
 public:
  AlternativeSearch(Stepper& stepper, const Alternatives& alternatives);

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  Stepper& stepper_;
  const Alternatives& alternatives_;
  TupleBlock block_;
  AlternativesForecast forecast_;
  std::vector<LaneRow> changes_;  // by action
};

}  // namespace hdmr_adp
