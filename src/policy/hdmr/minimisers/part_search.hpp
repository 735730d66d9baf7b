// Minimises Q for a model with Parts.
//
// E V is linear in each state variable's distribution. Around any one action, Q is therefore a
// table for each action variable, and exactly so if V is additive. The best values within the
// limits are then a sort by gain over usage, as in Whittle's index policy. Terms that join several
// variables count by making the tables anew around the action that was found.
#pragma once

#include <vector>

#include "model/structure.hpp"
#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class PartSearch final : public Minimiser {
 public:
  PartSearch(Stepper& stepper, const Parts& parts, int rounds);

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  struct Offer {
    double worth;  // the gain for each share of the limits
    int variable, cell;
  };

  double table_at(int cell, int lane) const;
  double usage_at(std::size_t row, int cell, int lane) const;
  // These return whether the lane's choice is another than before.
  bool choose(int lane, double inertia);
  bool take_offers(int lane);

  Stepper& stepper_;
  const ModelInfo& info_;
  const Parts& parts_;
  int rounds_;
  std::vector<int> offsets_, defaults_;  // cells, by variable
  TupleBlock block_;                     // its actions are the best so far
  AlternativesForecast forecast_;
  std::vector<LaneRow> changes_;       // of E V, by cell
  std::vector<std::uint64_t> takers_;  // the lanes that have chosen each cell
  std::vector<int> chosen_;            // cells, [lane * variables + variable]
  // Of one lane.
  std::vector<double> table_, slacks_;
  std::vector<int> choice_;
  std::vector<Offer> offers_;
};

}  // namespace hdmr_adp
