// What the paper method tells the user about its expansions: how well they fit, and what matters.
#pragma once

#include <vector>

#include "core/record.hpp"
#include "hdmr/marginal_sums.hpp"
#include "model/tabular/backup.hpp"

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

  // Adds summary/fit_error and summary/effects.
  void save(Record& record) const;

 private:
  void rank_effects(int stage, const MarginalFit& fit);

  const ModelInfo& info_;
  std::vector<double> errors_;
  Record effects_;
  std::vector<Value> sampled_points_;
  std::vector<double> sampled_values_;
};

}  // namespace hdmr_adp
