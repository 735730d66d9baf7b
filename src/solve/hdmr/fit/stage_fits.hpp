// The sample and the fit of each stage of one backward pass. All of it is collective.
#pragma once

#include <memory>

#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sample/state_pool.hpp"

namespace hdmr_adp {

class StageFits {
 public:
  virtual ~StageFits() = default;

  // For one stage after another. The pool holds until the next stage's is asked for.
  virtual const StatePool& pool(int stage) = 0;
  // From the sweep's targets, into its policy.
  virtual void fit(int stage) = 0;
  // After the last stage, or after a restart from there.
  virtual void finish() {}
};

// All stages have the same states, so one Gram matrix serves from each revision of the terms to the
// next. All the ranks sum and factorise it together.
std::unique_ptr<StageFits> make_shared_fits(HdmrRun& run, const SweepPlan& plan);

// Each stage has its own states, and its terms are fixed for the pass. The ranks factorise the
// stages side by side, so a stage takes local sums, one Allreduce and one broadcast. Afterwards
// they revise the review stages, which gives the next sweep its terms.
std::unique_ptr<StageFits> make_staged_fits(HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
