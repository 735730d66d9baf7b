// Finds the terms that the residual calls for: a term in use, or a single factor, times one more
// factor. The scores here are cheap estimates; NormalEquations judges the short list exactly.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "hdmr/fit/design.hpp"

namespace hdmr_adp {

using TermFilter = std::function<bool(const Term&)>;

// The factors that terms are made from, one of each opposite pair of indicators. An ordered
// variable gets hinges at the quantiles of the data, so its components are piecewise linear.
std::vector<Factor> factor_dictionary(const Design& design);

// At most `count` new terms, best first. `residuals` is by row, within [-1, 1]. Collective.
std::vector<Term> propose_terms(const Design& design, std::span<const Factor> dictionary,
                                const std::vector<Term>& basis, std::span<const float> residuals,
                                std::size_t count, const TermFilter& allowed);

}  // namespace hdmr_adp
