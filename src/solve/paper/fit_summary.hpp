// What the paper method tells the user about its expansions: how well they fit, and what matters.
#pragma once

#include <vector>

#include "core/record.hpp"
#include "expansion/dense/marginal_sums.hpp"
#include "solve/summary.hpp"
#include "tabular/backup.hpp"

namespace hdmr_adp {

class FitSummary {
 public:
  // `resume` may be null.
  FitSummary(const ModelInfo& info, const Record* resume);

  // Keeps a few tuples of a few chunks, on which the fit error is measured.
  void sample(const Chunk& chunk, const Chunks& chunks, const Backup::Result& result,
              const TupleLister& lister);
  // Collective.
  void end_stage(int stage, const MarginalFit& fit, const Communicator& comm);

  const FitReport& report() const { return report_; }

 private:
  void rank_effects(int stage, const MarginalFit& fit);

  const ModelInfo& info_;
  FitReport report_;
  std::vector<Value> sampled_points_;
  std::vector<double> sampled_values_;
};

}  // namespace hdmr_adp
