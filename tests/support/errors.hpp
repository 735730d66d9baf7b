#pragma once

#include <string>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::testing {

// The message of the InputError that `work` throws.
template <class Work>
std::string input_error_of(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(no InputError was thrown)";
}

}  // namespace hdmr_adp::testing
