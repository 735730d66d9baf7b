#include "solve/hdmr/fit/backups.hpp"

#include "policy/hdmr/minimisers/proposal.hpp"

namespace hdmr_adp {

class Backups::StageRule {
 public:
  // Collective if the plan proposes: rank 0 then diagonalises F for all.
  StageRule(const HdmrRun& run, const SweepPlan& plan, int stage, bool searches)
      : plan_(plan),
        stage_(stage),
        policy_(run.state.sweep.policy),
        next_(policy_.stages[stage + 1], policy_.search.trust_below_floor) {
    if (searches && plan.proposes)
      proposal_.emplace(plan.info, policy_.stages[stage].advantage, run.comm());
  }

  Query query() {
    const auto proposal = [this]() -> Proposal& {
      return proposal_ ? *proposal_
                       : proposal_.emplace(plan_.info, policy_.stages[stage_].advantage);
    };
    return {stage_, next_, proposal, plan_.search_rounds(), std::max(1, plan_.tuning.leaders)};
  }

  int stage() const { return stage_; }

 private:
  const SweepPlan& plan_;
  int stage_;
  const HdmrPolicy& policy_;
  NextValue next_;
  std::optional<Proposal> proposal_;
};

Backups::Backups(HdmrRun& run, const SweepPlan& plan, const StatePool& pool, Lookahead& lookahead)
    : run_(run),
      plan_(plan),
      pool_(pool),
      lookahead_(lookahead),
      layout_(plan.info),
      spare_for_lists_(static_cast<double>(run.memory.forecast_bytes()) / 4),
      spare_for_forecasts_(3 * spare_for_lists_) {
  const Deal& deal = pool.states.deal();
  for (const auto [index, first, size] : deal.own_blocks()) {
    for (std::size_t done = 0; done < size; done += kLanes)
      chunks_.push_back({{deal.place(first) + done, std::min<std::size_t>(kLanes, size - done)}});
  }
}

void Backups::compute(int stage, FreshOutcomes fresh) {
  const Deal& deal = pool_.states.deal();
  Dealt<double>& targets = run_.state.sweep.targets;
  run_.prepare(targets, deal);
  fresh_ = std::move(fresh);
  const auto map_means = [&](const auto& fill) {
    run_.map_chunks(deal.blocks(), [&](std::size_t index) {
      const std::size_t in_block = (deal.block_size() + kLanes - 1) / kLanes;
      const std::size_t first = index / deal.comm().size() * in_block;
      for (std::size_t chunk = first; chunk < std::min(first + in_block, chunks_.size()); ++chunk) {
        const ItemRange places = chunks_[chunk].places;
        losses_.resize(places.count * fresh_.size());
        fill(chunks_[chunk]);
        fresh_.average(losses_, targets.own().subspan(places.first, places.count));
      }
    });
  };
  if (stage == plan_.horizon)
    return map_means([&](const Chunk& chunk) { read_terminal_losses(chunk); });
  // The terminal stage has no actions to list.
  const int review =
      plan_.shares_sample ? std::min(plan_.review_stage(stage), plan_.horizon - 1) : stage;
  if (!review_ || review_->stage() != review)
    review_ = std::make_shared<StageRule>(run_, plan_, review, true);
  const auto current =
      stage == review ? review_ : std::make_shared<StageRule>(run_, plan_, stage, false);
  const Query query = current->query();
  map_means([&](Chunk& chunk) { back_up(query, chunk); });
}

Coordinates Backups::states_of(const Chunk& chunk) {
  const auto [first, count] = chunk.places;
  const std::size_t width = plan_.info.states.size();
  states_.resize(count * fresh_.size() * width);
  for (std::size_t i = 0; i < count; ++i) {
    const std::span<Coordinate> states =
        std::span(states_).subspan(i * fresh_.size() * width, fresh_.size() * width);
    layout_.unpack_state(pool_.states.own(), first + i, states.first(width));
    fresh_.vary(states);
  }
  return states_;
}

void Backups::read_terminal_losses(const Chunk& chunk) {
  const PhaseScope scope(Phase::model);
  const Coordinates states = states_of(chunk);
  const std::size_t width = plan_.info.states.size();
  for (std::size_t i = 0; i < losses_.size(); ++i)
    losses_[i] = lookahead_.stepper().terminal_loss(states.subspan(i * width, width));
}

void Backups::back_up(const Query& query, Chunk& chunk) {
  const PhaseScope scope(Phase::minimiser);
  const bool is_review = query.stage == review_->stage();
  const bool lists_are_used =
      plan_.shares_sample && plan_.tuning.leaders > 0 &&
      (!is_review || (query.stage > 0 && !plan_.reviews_at(query.stage - 1)));
  if (!lists_are_used) return lookahead_.minimise(query, states_of(chunk), {losses_});
  // After a restart, or without room, this repeats the review.
  if (chunk.listed_at != review_->stage()) review(chunk);
  if (!is_review) {
    chunk.counts.empty() ? lookahead_.minimise(query, states_of(chunk), {losses_})
                         : try_short_lists(query, chunk);
  }
  if (spare_for_lists_ < 0.0) forget_lists(chunk);
}

void Backups::forget_lists(Chunk& chunk) {
  spare_for_lists_ += static_cast<double>(std::span(chunk.actions).size_bytes());
  if (chunk.forecasts) spare_for_forecasts_ += static_cast<double>(chunk.forecasts->bytes());
  chunk = {chunk.places};
}

void Backups::review(Chunk& chunk) {
  lists_.resize(losses_.size());
  for (std::vector<Coordinate>& list : lists_) list.clear();
  lookahead_.minimise(review_->query(), states_of(chunk), {losses_, {}, lists_});
  Chunk listed{chunk.places};
  if (std::ranges::none_of(lists_, [](const auto& list) { return list.empty(); })) {
    for (const std::vector<Coordinate>& list : lists_) {
      listed.counts.push_back(static_cast<int>(list.size() / plan_.info.actions.size()));
      listed.actions.insert(listed.actions.end(), list.begin(), list.end());
    }
  }
  if (listed.actions != chunk.actions || listed.counts != chunk.counts) {
    forget_lists(chunk);
    chunk = std::move(listed);
    spare_for_lists_ -= static_cast<double>(std::span(chunk.actions).size_bytes());
  }
  chunk.listed_at = review_->stage();
}

void Backups::try_short_lists(const Query& query, Chunk& chunk) {
  const ModelInfo& info = plan_.info;
  std::span<const double> values;
  if (chunk.forecasts) {
    values_.clear();
    append_q_values(info, *chunk.forecasts, query.next, values_);
    values = values_;
  } else {
    TupleValuer& valuer = lookahead_.valuer();
    if (valuer.gains_by_keeping() && spare_for_forecasts_ > 0.0) chunk.forecasts.emplace();
    valuer.begin(query.stage, query.next, chunk.forecasts ? &*chunk.forecasts : nullptr);
    Coordinates states = states_of(chunk);
    Coordinates actions = chunk.actions;
    for (const int count : chunk.counts) {
      const Coordinates state = states.first(info.states.size());
      valuer.add(state, forecast_key(info.states, state),
                 actions.first(count * info.actions.size()));
      states = states.subspan(state.size());
      actions = actions.subspan(count * info.actions.size());
    }
    values = valuer.finish();
    if (chunk.forecasts) spare_for_forecasts_ -= static_cast<double>(chunk.forecasts->bytes());
  }
  for (std::size_t i = 0; i < losses_.size(); values = values.subspan(chunk.counts[i++]))
    losses_[i] = std::ranges::min(values.first(chunk.counts[i]));
}

}  // namespace hdmr_adp
