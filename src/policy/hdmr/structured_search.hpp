// The minimisers of Q that rest on a model's Structure, and the choice among them.
#pragma once

#include <memory>
#include <span>

#include "core/search_tuning.hpp"
#include "policy/hdmr/q_values.hpp"

namespace hdmr_adp {

class StructuredSearch {
 public:
  virtual ~StructuredSearch() = default;

  // For up to kLanes states; `actions` may be empty. A loss is not finite where the model has a
  // fault, where no feasible action was found, or where the value does not suit the search.
  virtual void minimise(int stage, Coordinates states, const NextValue& next,
                        std::span<double> losses, std::span<Coordinate> actions) = 0;
};

// Null if the model has no structure that the policy may use.
std::unique_ptr<StructuredSearch> make_structured_search(Stepper& stepper,
                                                         const SearchTuning& tuning);

}  // namespace hdmr_adp
