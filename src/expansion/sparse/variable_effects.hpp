// A sum as a function of one variable, with the others averaged out, in every lane. No variable
// occurs twice in a term, so that function is the sum's slope by each factor's mean, times the
// factor.
#pragma once

#include <span>
#include <vector>

#include "expansion/sparse/term_sum.hpp"

namespace hdmr_adp {

class VariableEffects {
 public:
  // As TermSumEvaluator::evaluate. The evaluator must outlive the calls that follow.
  void evaluate(const TermSumEvaluator& sum, std::span<const LaneVariable> variables, int lanes,
                LaneRow& out);

  // Where the variable is `x`, a number or an index: the function less a constant, and its slope.
  // An indicator has the slope 0.
  void effect_at(int variable, const LaneRow& x, LaneRow& out) const;
  void slope_at(int variable, const LaneRow& x, LaneRow& out) const;

 private:
  void add_up(int variable, bool of_slopes, const LaneRow& x, LaneRow& out) const;

  std::span<const Factor> factors_;
  std::vector<int> firsts_;  // by variable, into `factors_`
  int lanes_ = 0;
  std::vector<LaneRow> slopes_;  // laid out as in FactorRows
};

}  // namespace hdmr_adp
