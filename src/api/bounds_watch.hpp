// Tells whoever asks a policy for an action that their state is one the model should not be in.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "model/stepper.hpp"

namespace hdmr_adp {

class BoundsWatch {
 public:
  explicit BoundsWatch(const Model& model);

  // About the first of these valid states that breaks a declared bound or a state invariant.
  std::optional<std::string> warning_for(Coordinates states);

 private:
  const Model& model_;
  std::unique_ptr<Stepper> stepper_;  // null if there is nothing to break
  TupleBlock block_;
};

}  // namespace hdmr_adp
