#include "solve/hdmr/backups.hpp"

namespace hdmr_adp {
namespace {

constexpr std::size_t kStatesPerChunk = kLanes;

}  // namespace

class Backups::StageRule {
 public:
  StageRule(const HdmrRun& run, int stage)
      : info_(run.model.info()),
        tuning_(run.state.sweep_tuning),
        stage_(stage),
        tables_(run.state.sweep.policy.stages),
        next_(tables_[stage + 1], run.state.sweep.policy.search.trust_below_floor) {}

  // Rank 0 diagonalises F for all.
  void share_proposal(const Communicator& comm) {
    proposal_.emplace(info_, tables_[stage_].advantage, comm);
  }

  Lookahead::Stage get() {
    const auto proposal = [this]() -> Proposal& {
      return proposal_ ? *proposal_ : proposal_.emplace(info_, tables_[stage_].advantage);
    };
    return {stage_, next_, proposal, tuning_.backup_search_rounds, std::max(1, tuning_.leaders)};
  }

  int stage() const { return stage_; }

 private:
  const ModelInfo& info_;
  const Tuning& tuning_;
  int stage_;
  const std::vector<StageTables>& tables_;
  NextValue next_;
  std::optional<Proposal> proposal_;
};

Backups::Backups(HdmrRun& run, const SweepPlan& plan, const StatePool& pool, Lookahead& lookahead)
    : run_(run), plan_(plan), pool_(pool), lookahead_(lookahead), layout_(run.model.info()) {
  const Deal& deal = pool.states.deal();
  for (const auto [index, first, size] : deal.own_blocks()) {
    for (std::size_t done = 0; done < size; done += kStatesPerChunk)
      chunks_.push_back({{deal.place(first) + done, std::min(kStatesPerChunk, size - done)}});
  }
  if (plan.stationary)
    spare_for_all_actions_ = spare_for_leaders_ = run.memory.forecast_bytes() / 2;
}

void Backups::compute(int stage, FreshOutcomes fresh) {
  const Deal& deal = pool_.states.deal();
  Dealt<double>& targets = run_.state.sweep.targets;
  run_.prepare(targets, deal);
  fresh_ = std::move(fresh);
  const auto map_means = [&](const auto& fill) {
    run_.map_chunks(deal.blocks(), [&](std::size_t index) {
      const std::size_t in_block = (deal.block_size() + kStatesPerChunk - 1) / kStatesPerChunk;
      const std::size_t first = index / deal.comm().size() * in_block;
      for (std::size_t chunk = first; chunk < std::min(first + in_block, chunks_.size()); ++chunk) {
        const ItemRange places = chunks_[chunk].places;
        losses_.resize(places.count * fresh_.size());
        fill(chunk);
        fresh_.average(losses_, targets.own().subspan(places.first, places.count));
      }
    });
  };
  if (stage == plan_.horizon)
    return map_means([&](std::size_t chunk) { read_terminal_losses(chunk, losses_); });
  if (const int review = plan_.review_stage(stage); !review_ || review_->stage() != review) {
    review_ = std::make_shared<StageRule>(run_, review);
    if (plan_.wide_actions) review_->share_proposal(run_.comm());
  }
  const auto current =
      stage == review_->stage() ? review_ : std::make_shared<StageRule>(run_, stage);
  const Lookahead::Stage rule = current->get();
  map_means([&](std::size_t chunk) { back_up(rule, chunk, losses_); });
}

Coordinates Backups::states_of(std::size_t chunk) {
  const auto [first, count] = chunks_[chunk].places;
  const std::size_t width = run_.model.info().states.size();
  states_.resize(count * fresh_.size() * width);
  for (std::size_t i = 0; i < count; ++i) {
    const std::span<Coordinate> states =
        std::span(states_).subspan(i * fresh_.size() * width, fresh_.size() * width);
    layout_.unpack_state(pool_.states.own(), first + i, states.first(width));
    fresh_.vary(states);
  }
  return states_;
}

void Backups::read_terminal_losses(std::size_t chunk, std::span<double> losses) {
  const PhaseScope scope(Phase::model);
  const Coordinates states = states_of(chunk);
  const std::size_t width = states.size() / losses.size();
  for (std::size_t i = 0; i < losses.size(); ++i) {
    losses[i] = lookahead_.stepper().terminal_loss(states.subspan(i * width, width));
  }
}

void Backups::back_up(const Lookahead::Stage& rule, std::size_t chunk, std::span<double> losses) {
  const PhaseScope scope(Phase::minimiser);
  if (lookahead_.uses_structure() || !plan_.stationary)
    return lookahead_.minimise(rule, states_of(chunk), {losses});
  Chunk& kept = chunks_[chunk];
  const int review = review_->stage();
  const bool last_under_review = rule.index == 0 || plan_.review_stage(rule.index - 1) != review;
  if (kept.has_few_actions || plan_.tuning.leaders == 0 ||
      (rule.index == review && last_under_review)) {
    try_all_actions(rule, chunk, {losses});
    return;
  }
  if (kept.leaders && kept.leaders_stage == review) {
    lookahead_.minimise_again(rule, *kept.leaders, {}, {losses});
    return;
  }

  // After a restart, or without room, this repeats the review.
  Lookahead::ShortLists lists;
  try_all_actions(review_->get(), chunk, {.losses = losses, .short_lists = &lists});
  if (kept.has_few_actions) {
    if (rule.index != review) try_all_actions(rule, chunk, {losses});
    return;
  }
  if (kept.leaders) spare_for_leaders_ += kept.leaders->forecasts.bytes();
  scratch_.most_bytes = spare_for_leaders_;
  lookahead_.minimise_among(rule, states_of(chunk), lists, losses, scratch_);
  keep_if_room(kept.leaders, spare_for_leaders_);
  kept.leaders_stage = review;
}

void Backups::try_all_actions(const Lookahead::Stage& rule, std::size_t chunk,
                              const Lookahead::Minima& out) {
  const auto states = [&] { return states_of(chunk); };
  Chunk& kept = chunks_[chunk];
  if (kept.all_actions) {
    lookahead_.minimise_again(rule, *kept.all_actions, states, out);
    return;
  }
  scratch_.most_bytes = spare_for_all_actions_;
  lookahead_.minimise(rule, states(), out, &scratch_);
  kept.has_few_actions = std::ranges::all_of(scratch_.action_counts, [&](int count) {
    return count > 0 && count <= 2 * plan_.tuning.leaders;
  });
  keep_if_room(kept.all_actions, spare_for_all_actions_);
}

void Backups::keep_if_room(std::optional<Lookahead::Memory>& memory,
                           std::size_t& spare_bytes) const {
  if (scratch_.forecasts.bytes() < spare_bytes) {
    spare_bytes -= scratch_.forecasts.bytes();
    memory = scratch_;
  } else {
    spare_bytes = 0;
    memory.reset();
  }
}

}  // namespace hdmr_adp
