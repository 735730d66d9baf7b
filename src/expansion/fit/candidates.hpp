// Finds the terms that the residual calls for: a term in use, or a single factor, times one more
// factor. The scores here are cheap estimates; NormalEquations judges the short list exactly.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "expansion/fit/design.hpp"
#include "expansion/fit/dictionary.hpp"

namespace hdmr_adp {

using TermFilter = std::function<bool(const Term&)>;

// At most `count` new terms, best first. `residuals` is by this rank's rows, within [-1, 1].
// Collective.
std::vector<Term> propose_terms(const Design& design, const Dictionary& dictionary,
                                const std::vector<Term>& basis, std::span<const float> residuals,
                                std::size_t count, int most_order, const TermFilter& allowed);

}  // namespace hdmr_adp
