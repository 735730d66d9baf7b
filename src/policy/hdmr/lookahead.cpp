#include "policy/hdmr/lookahead.hpp"

#include <cmath>

#include "core/deadline.hpp"
#include "core/profile.hpp"

namespace hdmr_adp {

Lookahead::Lookahead(const Model& model, const SearchTuning& tuning)
    : stepper_(make_stepper(model)),
      most_listed_(tuning.most_listed_actions),
      state_width_(model.info().states.size()),
      action_width_(model.info().actions.size()),
      valuer_(*stepper_),
      search_(*stepper_, tuning) {
  if (has_numeric(model.info().actions)) numbers_.emplace(*stepper_, tuning);
  if (tuning.follows_preconditions != 0) stepper_->ignore_idle_actions();
  structured_ = make_structured_search(*stepper_, tuning);
}

void Lookahead::begin_valuing(const Stage& stage, Memory* memory) {
  if (memory == nullptr) {
    valuer_.begin(stage.index, stage.next);
    return;
  }
  memory->forecasts.clear();
  valuer_.begin(stage.index, stage.next, &memory->forecasts, memory->most_bytes);
}

void Lookahead::minimise(const Stage& stage, Coordinates states, const Minima& out,
                         Memory* memory) {
  const PhaseScope scope(Phase::minimiser);
  structured_ ? minimise_by_structure(stage, states, out)
              : minimise_by_tuples(stage, states, out, memory);
}

void Lookahead::minimise_by_structure(const Stage& stage, Coordinates states, const Minima& out) {
  const std::size_t action_width = out.actions.empty() ? 0 : action_width_;
  const auto states_from = [&](std::size_t first, std::size_t count) {
    return states.subspan(first * state_width_, count * state_width_);
  };
  const auto minima_from = [&](std::size_t first, std::size_t count) {
    return Minima{out.losses.subspan(first, count),
                  out.actions.subspan(first * action_width, count * action_width)};
  };
  for (std::size_t first = 0; first < out.losses.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(kLanes, out.losses.size() - first);
    const Minima part = minima_from(first, count);
    const Coordinates own = states_from(first, count);
    structured_->minimise(stage.index, own, stage.next, part.losses, part.actions);
  }
  // The plain way names the fault, or finds what the structure could not.
  for (std::size_t i = 0; i < out.losses.size(); ++i) {
    if (!std::isfinite(out.losses[i]))
      minimise_by_tuples(stage, states_from(i, 1), minima_from(i, 1), nullptr);
  }
}

void Lookahead::minimise_by_tuples(const Stage& stage, Coordinates states, const Minima& out,
                                   Memory* memory) {
  action_counts_.clear();
  begin_valuing(stage, memory);
  for (std::size_t i = 0; i < out.losses.size(); ++i) {
    const Coordinates state = states.subspan(i * state_width_, state_width_);
    if (!stepper_->list_actions(stage.index, state, most_listed_, listed_)) listed_.clear();
    if (i % 8 == 0) check_deadline();
    action_counts_.push_back(static_cast<int>(listed_.size() / action_width_));
    valuer_.add(state, forecast_key(stepper_->info().states, state), listed_);
  }
  if (memory != nullptr) memory->action_counts = action_counts_;
  const auto given_states = [&] { return states; };
  choose(stage, action_counts_, valuer_.finish(), given_states, out);
}

void Lookahead::minimise_among(const Stage& stage, Coordinates states, const ShortLists& lists,
                               std::span<double> losses, Memory& memory) {
  const PhaseScope scope(Phase::minimiser);
  begin_valuing(stage, &memory);
  Coordinates actions = lists.actions;
  for (std::size_t i = 0; i < losses.size(); ++i) {
    const Coordinates state = states.subspan(i * state_width_, state_width_);
    valuer_.add(state, forecast_key(stepper_->info().states, state),
                actions.first(lists.counts[i] * action_width_));
    actions = actions.subspan(lists.counts[i] * action_width_);
  }
  memory.action_counts = lists.counts;
  choose(stage, lists.counts, valuer_.finish(), {}, {losses});
}

void Lookahead::minimise_again(const Stage& stage, const Memory& memory,
                               const std::function<Coordinates()>& states, const Minima& out) {
  const PhaseScope scope(Phase::minimiser);
  values_.clear();
  append_q_values(stepper_->info(), memory.forecasts, stage.next, values_);
  choose(stage, memory.action_counts, values_, states, out);
}

// The actions near the best are all but as good, so a short list has that one alone.
void Lookahead::search_numbers(const Stage& stage, Coordinates states, const Minima& out) {
  listed_.resize(out.losses.size() * action_width_);
  numbers_->minimise(stage.index, states, stage.next, out.losses, listed_);
  if (!out.actions.empty()) std::ranges::copy(listed_, out.actions.begin());
  if (ShortLists* lists = out.short_lists) {
    lists->counts.resize(lists->counts.size() + out.losses.size(), 1);
    lists->actions.insert(lists->actions.end(), listed_.begin(), listed_.end());
  }
}

const Leaders& Lookahead::rank_listed(const Stage& stage, Coordinates state,
                                      std::span<const double> values) {
  stepper_->list_actions(stage.index, state, most_listed_, listed_);
  leaders_.reset(stage.leaders);
  const std::size_t first =
      stage.leaders == 1 ? std::ranges::min_element(values) - values.begin() : 0;
  for (std::size_t i = first; i < (stage.leaders == 1 ? first + 1 : values.size()); ++i) {
    leaders_.offer(Coordinates(listed_).subspan(i * action_width_, action_width_), values[i]);
  }
  return leaders_;
}

void Lookahead::choose(const Stage& stage, std::span<const int> action_counts,
                       std::span<const double> values, const std::function<Coordinates()>& states,
                       const Minima& out) {
  if (numbers_ && action_counts[0] == 0) return search_numbers(stage, states(), out);
  const bool losses_only = out.actions.empty() && out.short_lists == nullptr;
  Coordinates all_states;
  for (std::size_t i = 0; i < out.losses.size(); ++i) {
    const std::span<const double> own = values.first(action_counts[i]);
    values = values.subspan(own.size());
    if (losses_only && !own.empty()) {
      out.losses[i] = std::ranges::min(own);
      continue;
    }
    if (all_states.empty()) all_states = states();
    const Coordinates state = all_states.subspan(i * state_width_, state_width_);
    const Leaders& leaders = own.empty()
                                 ? search_.find(stage.index, state, stage.next, stage.proposal(),
                                                stage.search_rounds, stage.leaders)
                                 : rank_listed(stage, state, own);
    out.losses[i] = leaders.best_value();
    if (!out.actions.empty()) std::ranges::copy(leaders.best(), &out.actions[i * action_width_]);
    if (ShortLists* lists = out.short_lists) {
      lists->counts.push_back(leaders.count());
      lists->actions.insert(lists->actions.end(), leaders.actions().begin(),
                            leaders.actions().end());
    }
  }
}

}  // namespace hdmr_adp
