// Tries every feasible action, where they are few. Of equally good ones, the first wins.
#pragma once

#include <vector>

#include "policy/hdmr/minimisers/leaders.hpp"
#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class Listing final : public Minimiser {
 public:
  Listing(Stepper& stepper, std::size_t most) : stepper_(stepper), most_(most), valuer_(stepper) {}

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  void name_actions(const Query& query, Coordinates state, std::span<const double> values,
                    const Minima& out);

  Stepper& stepper_;
  std::size_t most_;
  TupleValuer valuer_;
  Leaders leaders_;
  std::vector<Coordinate> listed_;
};

}  // namespace hdmr_adp
