// The terms of a quadratic function of the graded variables. They give a first fit a sensible shape
// beyond its sample, which hinges alone would leave flat or straight.
#pragma once

#include "core/space.hpp"
#include "expansion/sparse/term.hpp"

namespace hdmr_adp {

// Without the constant. Numeric variables are measured from `centre`.
std::vector<Term> quadratic_terms(Space space, std::span<const int> variables, Values centre,
                                  bool with_pairs);

}  // namespace hdmr_adp
