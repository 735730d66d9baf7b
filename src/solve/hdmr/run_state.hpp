// Everything that a run of the hdmr method has learnt so far: enough to go on, bit for bit.
#pragma once

#include <cstdint>
#include <vector>

#include "core/record.hpp"
#include "policy/hdmr/hdmr_policy.hpp"
#include "solve/hdmr/real/course.hpp"
#include "solve/hdmr/sample/visits.hpp"
#include "solve/hdmr/tuning.hpp"
#include "solve/summary.hpp"

namespace hdmr_adp {

// Raise this with any change after which a sweep in progress cannot go on. A new, renamed or
// removed field of Tuning has the same effect by itself.
inline constexpr int kSweepRevision = 9;

inline constexpr const char* kProgressGroup = "progress/";

// Which part of a sweep is under way.
enum class SweepStep : std::int64_t { baselines, exploration, backward_pass, revision, trial };

// The sweep under way.
struct SweepProgress {
  bool has_begun() const { return step > SweepStep::exploration || cursor > 0; }
  // The horizon has none.
  void note_fit(int at, double error, double spread) {
    if (at == std::ssize(fit.errors)) return;
    fit.errors[at] = error;
    fit.spreads[at] = spread;
  }

  SweepStep step = SweepStep::baselines;
  int stage = 0;             // of the backward pass; with no horizon, the rounds that are done
  std::uint64_t cursor = 0;  // the chunks, passes or games done in this step or stage
  Visits visits;
  Dealt<double> targets;        // of the backward pass, by state
  Dealt<double> reviewed;       // those of each review stage, where each has its own sample
  Dealt<double> cloud;          // of a sweep on slopes
  std::vector<double> learnt;   // for the course, once the trial is over
  std::vector<double> results;  // of the trial, by episode
  double novel_share = 0.0;     // of the visits, to states that were seen once
  HdmrPolicy policy;
  FitReport fit;  // of `policy`
  // With no horizon: the weights and then the offset, summed over the rounds to be averaged.
  std::vector<double> weight_sums;
  double gain = 0.0;  // the long-run mean loss that the policy predicts
};

struct RunState {
  // A sweep that has begun goes on under its own tuning, and one that has not takes `tuning`. One
  // that another version of the method began is discarded. Collective.
  static RunState read(const Record& record, const ModelInfo& info, const Tuning& tuning,
                       const Communicator& comm = {});
  Record write(const ModelInfo& info, bool complete) const;
  // All that the other ranks add to what rank 0 writes.
  Record write_dealt() const;

  bool has_table() const { return !table.entries.empty(); }
  int sweeps_done() const { return summary.sweeps_done.value_or(0); }

  int sweeps_without_gain = 0;
  double seconds_used = 0.0;
  double last_sweep_seconds = 0.0;
  bool discarded_foreign_sweep = false;
  bool cut_a_sweep_short = false;  // for lack of time, so its count does not repeat the run

  SharedPolicy best = std::make_shared<HdmrPolicy>();
  SharedPolicy latest = best;
  std::vector<std::string> drift_warnings;    // of `best`
  Summary summary;                            // the run's history, and what describes `best`
  std::vector<std::string> episode_warnings;  // from the assessment of `best`, or from the table
  bool has_rare_events = false;               // that are costly; see find_costly_rare_events
  double last_trial_seconds = 0.0;

  double start_loss = 0.0;   // in its first trial
  bool start_leads = false;  // it is a guest, and no policy has done better than that
  bool keeps_start = false;  // `best` has an earlier policy's values

  // The exact policy, under kTableGroup. If there is one, `best` serves only the states beyond it.
  Record table;
  double refused_table_work = 0.0;  // the most that has proved too little
  double novel_share = 0.0;         // the last sweep's
  bool samples_by_stage = false;    // although the model is stationary
  int staged_from = 1;  // the first sweep whose false hopes may bring that about; 0 once settled
  int focus = 0;        // see Tuning::focus_factor
  Course course;
  SharedPolicy cuts;  // the latest, if any

  // Of the sweep under way, or else of the next one.
  Tuning sweep_tuning;
  // With no horizon: where each chain stands, as a visit, and the steps that one round looks ahead.
  std::vector<std::int64_t> chains;
  double reach = 0.0;
  SweepProgress sweep;
};

// Throws InputError: what a checkpoint holds of a sweep does not fit its plan.
[[noreturn]] void refuse_progress();

}  // namespace hdmr_adp
