// Once an episode has ended nothing is paid, so the default action is as good as any.
#pragma once

#include <vector>

#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class Ended final : public Minimiser {
 public:
  Ended(Stepper& stepper, Ending ending);

  std::uint64_t minimise(const Query& query, Coordinates states, const Minima& out) override;

 private:
  Stepper& stepper_;
  Ending ending_;
  std::vector<Coordinate> defaults_;
  TupleBlock block_;
};

}  // namespace hdmr_adp
