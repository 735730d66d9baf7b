#include "solve/hdmr/memory_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "expansion/fit/dealt_rows.hpp"
#include "expansion/fit/design.hpp"
#include "parallel/memory.hpp"
#include "parallel/memory_limits.hpp"
#include "policy/cached_decider.hpp"
#include "policy/hdmr/hdmr_policy.hpp"
#include "solve/hdmr/visits.hpp"
#include "tabular/size_limits.hpp"

namespace hdmr_adp {
namespace {

// The largest share that a rank gets of so many blocks.
double share_of(double blocks, int ranks) {
  return std::ceil(std::ceil(blocks) / ranks) / std::ceil(blocks);
}

// A design and its regression, while the terms are being revised.
double fit_bytes(Space space, double rows, std::size_t grain, double terms, const Tuning& tuning,
                 int ranks) {
  const auto variables = static_cast<double>(space.size());
  const double chunks =
      static_cast<double>(deal_of_rows(static_cast<std::size_t>(rows), {}, grain).blocks());
  const double chunk_rows = std::ceil(rows / chunks / kSlabRows) * kSlabRows;
  const double points = chunks * share_of(chunks, ranks) * chunk_rows *
                        (variables * (has_numeric(space) ? 8 : 4) + 32);

  // The old inverse, the offered matrix, and the one in which the columns compete; then what moves.
  const double offered = terms * (1 + tuning.short_list_share) + tuning.spare_terms;
  const double matrices = 8 * (terms * terms + offered * offered * (ranks > 1 ? 4 : 2)) *
                          share_of(offered / kBlockRows, ranks);
  const double band = std::min(tuning.fit.band_bytes, 8 * offered * offered);

  double bins = 1.0;
  for (const Variable& variable : space) {
    bins += variable.size == 2 ? 1
            : is_graded(variable)
                ? std::min(variable.is_numeric() ? 64 : variable.size, tuning.fit.most_ordered_bins)
                : std::min(variable.size, tuning.fit.most_indicators);
  }
  const double parents = 1.5 * terms + bins;
  const double moments = 16 * std::min(parents * bins, 2e7) + 8 * parents * chunk_rows;
  return points + matrices + std::max(band, moments);
}

}  // namespace

MemoryPlan::MemoryPlan(const SolveOptions& options, const Communicator& comm)
    : ranks_(comm.size()),
      available_bytes_(bytes_per_rank(options.memory_limit_megabytes, comm)),
      used_bytes_(options.memory_limit_megabytes ? comm.max(resident_bytes()) : 0.0) {}

double MemoryPlan::needed_bytes(const ModelInfo& info, const SweepPlan& plan) const {
  // Freed memory is not always of use for what comes next.
  constexpr double kWaste = 1.25;
  // Libraries' code and buffers, MPI's among them.
  constexpr double kLibraryBytes = 20e6;
  const Tuning& tuning = plan.tuning;
  const auto episodes = static_cast<double>(plan.episodes);
  const double sampled = episodes * (plan.stationary ? plan.slots : 1);
  const double rows = plan.is_endless() ? sampled : std::min(sampled, point_count(info.states));
  const double terms = std::min(static_cast<double>(plan.value_terms), rows + tuning.spare_terms);

  // The visits, those carried in and out, and a checkpoint's copies; then the pools and their
  // making.
  const double visit = 8.0 * static_cast<double>(VisitLayout(info).words());
  const double sample =
      (3.5 * episodes * plan.slots * visit + sampled * plan.pooled_stages() * (2 * visit + 80)) *
      share_of(episodes / static_cast<double>(plan.chunk_episodes), ranks_);
  double fits = fit_bytes(info.states, rows, plan.row_grain(), terms, tuning, ranks_);
  if (plan.is_endless()) {
    // Every rank has the whole matrix and a chunk's columns, and the forecasts of its own states.
    const double offered = terms * (1 + tuning.round_short_list_share) + tuning.spare_terms;
    fits += offered * (36 * offered + 4 * kMostChunkRows) +
            64 * rows * static_cast<double>(info.states.size()) / ranks_;
  }
  if (plan.fits_advantage) {
    fits += fit_bytes(joint_space(info), 8.0 * static_cast<double>(plan.advantage_states + 1),
                      kLanes, static_cast<double>(plan.advantage_terms), tuning, ranks_);
  }
  // Three policies with their evaluators and their copies in a checkpoint, and the terms of each
  // revision.
  const double stages = std::max(1, plan.horizon);
  const double policies =
      terms * (100 * stages + 500 * (plan.stationary ? 5 : std::min(stages, 60.0)));
  return used_bytes_ + kLibraryBytes + kWaste * (sample + fits + policies);
}

std::optional<std::string> MemoryPlan::shortfall(const ModelInfo& info,
                                                 const SweepPlan& plan) const {
  const double needed = needed_bytes(info, plan);
  if (needed <= available_bytes_) return std::nullopt;
  return fmt::format("sweep {} needs about {} of memory on each rank, and {} is available",
                     plan.sweep + 1, bytes_text(std::ceil(needed / 1e6 + 1) * 1e6),
                     bytes_text(available_bytes_));
}

void MemoryPlan::begin_sweep(const ModelInfo& info, const SweepPlan& plan) {
  const double spare = std::max(0.0, available_bytes_ - needed_bytes(info, plan));
  forecast_bytes_ = static_cast<std::size_t>(
      std::min(plan.tuning.most_forecast_bytes, spare * plan.tuning.forecast_memory_share));
  decision_bytes_ =
      static_cast<std::size_t>(std::min<double>(CachedDecider::kDefaultBytes, spare / 8));
}

}  // namespace hdmr_adp
