// One tuple's next state, exactly: scenarios within which the variables are independent.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

struct ListedStep {
  struct Chance {
    Value value;
    double probability;
  };

  // By rising value. The variables of all scenarios are numbered through.
  std::span<const Chance> chances_of(std::size_t variable) const {
    return std::span(chances).first(ends[variable]).subspan(variable == 0 ? 0 : ends[variable - 1]);
  }

  // Adds every successor, each with this payoff. Adds none, and returns false, if they are too many
  // to hold.
  bool add_to(Outcomes& outcomes, double payoff) const;

  double loss = 0.0;            // expected
  std::vector<double> weights;  // by scenario
  std::vector<std::uint32_t> ends;
  std::vector<Chance> chances;
};

}  // namespace hdmr_adp
