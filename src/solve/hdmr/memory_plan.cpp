#include "solve/hdmr/memory_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "expansion/fit/dealt_rows.hpp"
#include "expansion/fit/design.hpp"
#include "expansion/fit/gram.hpp"
#include "parallel/memory.hpp"
#include "parallel/memory_limits.hpp"
#include "policy/cached_decider.hpp"
#include "policy/hdmr/hdmr_policy.hpp"
#include "solve/hdmr/fit/advantage_fit.hpp"
#include "solve/hdmr/sample/visits.hpp"
#include "solve/hdmr/sample/whole_pools.hpp"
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
  const double offered = terms * (1 + tuning.fit.offered_share) + kBlockRows;
  const double matrices = 8 * (terms * terms + offered * offered * (ranks > 1 ? 4 : 2)) *
                          share_of(offered / kBlockRows, ranks);
  const double band = std::min(kBandBytes, 8 * offered * offered);

  double bins = 1.0;
  for (const Variable& variable : space) {
    bins += variable.size == 2 ? 1
            : is_graded(variable)
                ? std::min(variable.is_numeric() ? 64 : variable.size, 2 * tuning.fit.most_knots)
                : std::min<int>(variable.size, Dictionary::kMostIndicators);
  }
  const double parents = 1.5 * terms + bins;
  const double moments = 16 * std::min(parents * bins, 2e7) + 8 * parents * chunk_rows;
  return points + matrices + std::max(band, moments);
}

// Three policies with their evaluators and their copies in a checkpoint, and the terms of each
// revision.
double policy_bytes(const SweepPlan& plan, double terms) {
  const double stages = std::max(1, plan.horizon);
  return terms * (100 * stages + 500 * (plan.shares_sample ? 5 : stages));
}

double sampled_bytes(const SweepPlan& plan, int ranks) {
  const ModelInfo& info = plan.info;
  const Tuning& tuning = plan.tuning;
  const auto variables = static_cast<double>(info.states.size());
  const auto episodes = static_cast<double>(plan.episodes);
  const double sampled = episodes * (plan.shares_sample ? plan.slots : 1);
  const double rows = plan.is_endless() ? sampled : std::min(sampled, point_count(info.states));
  const double terms = std::min(static_cast<double>(plan.value_terms), 2 * rows + 1);

  // The visits and a checkpoint's copies; then the pools and their making.
  const double visit = 8.0 * static_cast<double>(VisitLayout(info).words());
  const double window = plan.shares_sample ? 1 : static_cast<double>(stages_in_window(ranks));
  const double sample = (3 * episodes * plan.slots * visit + sampled * window * (2 * visit + 80)) *
                        share_of(episodes / static_cast<double>(plan.chunk_episodes), ranks);
  double fits = fit_bytes(info.states, rows, plan.row_grain(), terms, tuning,
                          plan.revises_together(ranks) ? ranks : 1);
  // A stage's owner has its pool, and in the pass its matrix and the inverse factor.
  if (!plan.shares_sample) {
    fits = std::max(fits, 16 * terms * terms + std::min(kBandBytes, 8 * terms * terms)) +
           window / ranks * rows * (2 * visit + 8 * variables);
  }
  if (plan.is_endless()) {
    // Every rank has the whole matrix and a chunk's columns, and the forecasts of its own states.
    const double offered = terms * (1 + tuning.fit.offered_share) + kBlockRows;
    fits += offered * (36 * offered + 4 * kMostChunkRows) + 64 * rows * variables / ranks;
  }
  if (plan.proposes) {
    fits += fit_bytes(joint_space(info), 8.0 * static_cast<double>(plan.advantage_states + 1),
                      kLanes, static_cast<double>(advantage_terms(plan)), tuning, ranks);
  }
  return sample + fits + policy_bytes(plan, terms);
}

double real_bytes(const SweepPlan& plan, int ranks) {
  if (plan.kind == SweepKind::cuts) return 0.0;
  // A dozen sets of guides or quadratic values, and the paths of a block of episodes.
  const auto size = static_cast<double>(plan.info.states.size() + plan.info.actions.size());
  const double paths = 8 * plan.horizon * size * (3 * size + 2 * kLanes);
  if (plan.kind == SweepKind::paths) return paths;

  // The cloud and two copies as it moves; then an owner's states, features and Cholesky factor.
  const double state = 8.0 * static_cast<double>(plan.info.states.size() + 1);
  const auto episodes = static_cast<double>(plan.episodes);
  const auto terms = static_cast<double>(plan.value_terms);
  const double cloud = 3 * episodes * plan.slots * state * share_of(episodes / kLanes, ranks);
  return paths + cloud + 6 * plan.states * state + 8 * terms * terms + policy_bytes(plan, terms);
}

}  // namespace

MemoryPlan::MemoryPlan(const SolveOptions& options, const Communicator& comm)
    : ranks_(comm.size()),
      available_bytes_(bytes_per_rank(options.memory_limit_megabytes, comm)),
      used_bytes_(options.memory_limit_megabytes ? comm.max(resident_bytes()) : 0.0) {}

double MemoryPlan::needed_bytes(const SweepPlan& plan) const {
  // Freed memory is not always of use for what comes next.
  constexpr double kWaste = 1.25;
  // Libraries' code and buffers, MPI's among them.
  constexpr double kLibraryBytes = 20e6;
  const double bytes =
      plan.kind == SweepKind::sampled ? sampled_bytes(plan, ranks_) : real_bytes(plan, ranks_);
  return used_bytes_ + kLibraryBytes + kWaste * bytes;
}

std::optional<std::string> MemoryPlan::shortfall(const SweepPlan& plan) const {
  const double needed = needed_bytes(plan);
  if (needed <= available_bytes_) return std::nullopt;
  return fmt::format("sweep {} needs about {} of memory on each rank, and {} is available",
                     plan.sweep + 1, bytes_text(std::ceil(needed / 1e6 + 1) * 1e6),
                     bytes_text(available_bytes_));
}

void MemoryPlan::begin_sweep(const SweepPlan& plan) {
  constexpr double kMostForecastBytes = 2e9;
  const double spare = std::max(0.0, available_bytes_ - needed_bytes(plan));
  forecast_bytes_ = static_cast<std::size_t>(std::min(kMostForecastBytes, spare / 2));
  decision_bytes_ =
      static_cast<std::size_t>(std::min<double>(CachedDecider::kDefaultBytes, spare / 8));
}

}  // namespace hdmr_adp
