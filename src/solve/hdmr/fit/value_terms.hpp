// The terms that a stage's fit starts from, and how they may grow.
#pragma once

#include <memory>
#include <vector>

#include "expansion/fit/least_squares.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Those of an earlier value, which may have no tree, as far as they suit this sweep.
std::vector<Term> inherited_terms(const SweepPlan& plan, const TermSum& earlier);

// Adds a quadratic function of the numeric variables, whose terms leave as any others do if they do
// not pay. All their factors get the sample's units and centres.
std::vector<Term> suited_to(const SweepPlan& plan, const Design& design, std::vector<Term> terms);

// An additive function whose knots follow the sample, and those of the terms that add to it.
std::vector<Term> with_additive_terms(const SweepPlan& plan, const Design& design,
                                      std::vector<Term> inherited);

// `rows` of the fit stand for so many visits.
Growth value_growth(const SweepPlan& plan, std::size_t rows, std::size_t visits);

}  // namespace hdmr_adp
