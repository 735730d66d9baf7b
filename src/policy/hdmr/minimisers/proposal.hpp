// One stage's advantage expansion as the paper's minimiser sees it: fixed pair tables over the
// action variables (F), and a linear term that depends on the state (h + G'u).
#pragma once

#include <span>
#include <vector>

#include "expansion/sparse/term_sum.hpp"
#include "hdmr_adp/model/model.hpp"
#include "minimize/local_search.hpp"
#include "minimize/relaxation.hpp"

namespace hdmr_adp {

class Proposal {
 public:
  // Collective: rank 0 diagonalises F and broadcasts it.
  Proposal(const ModelInfo& info, TermSum advantage, const Communicator& ranks = {});
  Proposal(const Proposal&) = delete;
  Proposal& operator=(const Proposal&) = delete;

  // The functions below refer to this state.
  void set_state(Values state);

  // Up to a constant.
  double advantage(Values action) const { return function_.value(linear_, action); }
  double change(Values action, int variable, Value value) const;

  // Good actions within the budget, best first.
  const Candidates& candidates(const SearchEffort& effort, const Feasible& feasible = {});

 private:
  TermSum advantage_;
  int state_variables_;
  PairwiseFunction function_;
  Relaxation relaxation_;
  LocalSearch search_;
  std::vector<double> linear_, relaxed_, factor_weights_;
};

}  // namespace hdmr_adp
