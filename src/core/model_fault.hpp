// Tells a model's failure in some state from other bad input.
#pragma once

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

// It is the user's fault only if that state can occur at the stage that was asked about.
class ModelFault : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace hdmr_adp
