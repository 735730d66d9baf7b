#include "policy/sampled/lookahead.hpp"

#include "core/profile.hpp"

namespace hdmr_adp {

Lookahead::Lookahead(const Model& model)
    : stepper_(make_stepper(model)),
      valuer_(*stepper_),
      search_(*stepper_),
      action_(model.info().actions.size()) {}

void Lookahead::minimise(const Stage& stage, Values states, std::span<Value> actions,
                         std::span<double> losses, Memory* memory, std::size_t memory_bytes) {
  const PhaseScope scope(Phase::minimiser);
  const std::size_t width = stepper_->info().states.size();
  action_counts_.clear();
  valuer_.begin(stage.index, stage.next, memory ? &memory->forecasts : nullptr, memory_bytes);
  for (std::size_t i = 0; i < losses.size(); ++i) {
    const Values state = states.subspan(i * width, width);
    if (!stepper_->list_actions(stage.index, state, kMostListedActions, listed_)) listed_.clear();
    action_counts_.push_back(static_cast<int>(listed_.size() / action_.size()));
    valuer_.add(state, forecast_key(state), listed_);
  }
  if (memory != nullptr) memory->action_counts = action_counts_;
  choose(
      stage, action_counts_, valuer_.finish(), [&] { return states; }, actions, losses);
}

void Lookahead::minimise_again(const Stage& stage, const Memory& memory,
                               const std::function<Values()>& states, std::span<double> losses) {
  const PhaseScope scope(Phase::minimiser);
  values_.clear();
  memory.forecasts.look_ahead(stepper_->info(), stage.next, values_);
  choose(stage, memory.action_counts, values_, states, {}, losses);
}

void Lookahead::choose(const Stage& stage, std::span<const int> action_counts,
                       std::span<const double> values, const std::function<Values()>& states,
                       std::span<Value> actions, std::span<double> losses) {
  const std::size_t width = stepper_->info().states.size();
  Values all_states;
  const auto state = [&](std::size_t i) {
    if (all_states.empty()) all_states = states();
    return all_states.subspan(i * width, width);
  };
  for (std::size_t i = 0; i < losses.size(); ++i) {
    const std::span<Value> action =
        actions.empty() ? std::span(action_) : actions.subspan(i * action_.size(), action_.size());
    if (action_counts[i] == 0) {
      losses[i] = search_.find(stage.index, state(i), stage.next, stage.proposal(),
                               stage.search_rounds, action);
      continue;
    }
    const auto best = std::ranges::min_element(values.first(action_counts[i]));
    losses[i] = *best;
    if (!actions.empty()) {
      stepper_->list_actions(stage.index, state(i), kMostListedActions, listed_);
      std::copy_n(&listed_[(best - values.begin()) * action.size()], action.size(), action.begin());
    }
    values = values.subspan(action_counts[i]);
  }
}

}  // namespace hdmr_adp
