#include "policy/exact_evaluation.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "parallel/memory.hpp"
#include "policy/cached_decider.hpp"
#include "tabular/backup.hpp"
#include "tabular/state_search.hpp"

namespace hdmr_adp {
namespace {

ActionRule action_rule_of(const ModelInfo& info, Decider& decider) {
  return [&info, &decider](int stage, Values states, std::span<Value> actions) {
    const std::vector<std::uint64_t> keys(states.size() / info.states.size(), 0);
    std::vector<double> predictions(keys.size());
    std::vector<Coordinate> chosen(actions.size());
    decider.decide(stage, coordinates_of(info.states, states), keys, chosen, predictions);
    to_values(info.actions, chosen, actions);
  };
}

SizeLimits evaluation_limits(const Communicator& comm) {
  return {.user = "an exact evaluation",
          .advice = "simulate without --exact",
          .available_bytes = bytes_per_rank(std::nullopt, comm),
          .ranks = comm.size(),
          .bytes_per_stage_state = 3 * sizeof(double)};
}

}  // namespace

double expected_total_loss(const Model& model, Decider& decider, const Communicator& comm) {
  const ModelInfo& info = model.info();
  const auto no_pause = [] {};
  // The search and the backups ask about the same states, on the same rank.
  CachedDecider cached(info, decider, CachedDecider::kDefaultBytes, CachedDecider::Rest::never);
  TupleLister lister(model, action_rule_of(info, cached));
  const SizeLimits limits = evaluation_limits(comm);
  StateSearch search(lister, limits, StateSearch::Goal::by_stage, comm);
  const StateSets& sets = search.run(no_pause);

  Dealt<double> terminal(table_deal(*sets.back(), comm));
  std::uint64_t done = 0;
  tabulate(*sets.back(), terminal_losses(lister.stepper()), terminal, done, no_pause);
  std::vector<double> values = terminal.whole();
  Backup backup(lister, sets, 0.0);
  for (int stage = info.horizon - 1; stage >= 0; --stage) {
    backup.begin_stage(stage, values);
    std::vector<double> earlier(sets[stage]->size(), 0.0);
    const auto fill = [&](const Chunk& chunk) {
      std::ranges::copy(backup.evaluate(chunk).losses_to_go, &earlier[chunk.first]);
    };
    done = 0;
    share_chunks(comm, lister.chunks(earlier.size()), done, fill, no_pause);
    comm.merge(std::span(earlier));
    values.swap(earlier);
  }
  return initial_expectation(model, *sets.front(),
                             [&](Values, std::uint64_t number) { return values[number]; });
}

BoundedLoss endless_loss(const Model& model, Decider& decider, const Communicator& comm,
                         const ProgressCallback& progress) {
  const bool reports = comm.is_root() && progress;
  TupleLister lister(model, action_rule_of(model.info(), decider));
  const SizeLimits limits = evaluation_limits(comm);
  StateSearch search(lister, limits, StateSearch::Goal::closure, comm);
  const StateSets& sets = search.run([&] {
    if (reports) progress(search.activity(), 0.0);
  });
  std::optional<ValueIteration> iteration;
  comm.together([&] { iteration.emplace(lister, sets, limits, comm); });
  return iteration->run([&] {
    if (reports) progress(iteration->activity(), iteration->fraction_done());
  });
}

}  // namespace hdmr_adp
