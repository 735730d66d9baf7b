// Everything that a run of the hdmr method has learnt so far: enough to go on, bit for bit.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/record.hpp"
#include "policy/sampled/sampled_policy.hpp"

namespace hdmr_adp {

// Which part of a sweep is under way.
enum class SweepStep : std::int64_t { baselines, exploration, backward_pass, trial };

// The sweep under way. A time limit throws this away, and nothing else.
struct SweepProgress {
  SweepStep step = SweepStep::baselines;
  int stage = 0;           // of the backward pass
  std::size_t cursor = 0;  // chunks done in this step or stage
  std::vector<std::int64_t> visits;
  std::vector<double> results;  // of those chunks: loss-to-go by state, or totals by episode
  SampledPolicy policy;
  Record diagnostics;  // summary/ entries that describe `policy`
};

struct RunState {
  static RunState read(const Record& record, const ModelInfo& info);
  Record write(const ModelInfo& info, bool complete) const;

  int sweeps_done = 0;
  int sweeps_without_gain = 0;
  double seconds_used = 0.0;
  double last_sweep_seconds = 0.0;

  SharedPolicy best = std::make_shared<SampledPolicy>();
  SharedPolicy latest = best;
  Record summary;  // summary/ entries: the run's history, and those that describe `best`

  std::vector<std::int64_t> carried_visits;  // from the last whole sweep, for the next
  SweepProgress sweep;
};

}  // namespace hdmr_adp
