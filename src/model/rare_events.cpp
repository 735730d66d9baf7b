// The part of the general Stepper that makes rare events count.
#include <algorithm>
#include <cmath>

#include "core/keys.hpp"
#include "model/stepper.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

bool is_rare_chance(double probability) { return probability > 0.0 && probability < kRareChance; }

}  // namespace

// Always asked of the same tuple, so that all ranks agree.
bool Stepper::gives_expectations() {
  if (gives_expectations_) return *gives_expectations_;
  Random random(0);
  std::vector<Coordinate> start(state_.size());
  std::vector<Coordinate> drawn(action_.size());
  sample_initial(random, start);
  random_action(0, start, random, drawn);
  const std::vector<Value> state = values_of(info().states, start);
  const std::vector<Value> action = values_of(info().actions, drawn);
  probabilities_.assign(offsets_.back(), 0.0);
  outcomes_.clear();
  return gives_expectations_.emplace(
      (!numeric_ && model_.marginals(0, state, action, probabilities_)) ||
      model_.successors(0, state, action, outcomes_));
}

void Stepper::expect_losses(int stage, const TupleBlock& block, std::span<double, kLanes> loss) {
  if (!gives_expectations()) return;
  forecast(stage, block, own_forecast_);
  for (int lane = 0; lane < block.count; ++lane) {
    if (std::abs(loss[lane]) < kMaxPayoff && std::abs(own_forecast_.loss[lane]) < kMaxPayoff)
      loss[lane] = own_forecast_.loss[lane];
  }
}

void Stepper::provoke(int stage, const TupleBlock& block, std::span<Coordinate> next,
                      std::span<double, kLanes> /*loss*/, Provocation& provocation) {
  constexpr std::uint64_t kPurpose = 0x72617265;
  provocation.exposed = 0;
  if (tolerates_overflow_ || !gives_expectations()) return;
  const Place place{info(), stage, state_, action_};
  for (int lane = 0; lane < block.count; ++lane) {
    read_lane(block, lane);
    point_.resize(next_.size());
    get_lane(next, lane, point_);
    to_values(info().states, point_, next_);
    Random random(derive_key(block.keys[lane], 0, kPurpose));
    Random* provoking = (provocation.lanes >> lane & 1) != 0 ? &random : nullptr;
    std::ranges::fill(probabilities_, 0.0);
    outcomes_.clear();
    std::optional<double> odds;
    if (!numeric_ && model_.marginals(stage, state_, action_, probabilities_)) {
      place.check_marginals(probabilities_);
      odds = provoke_marginals(provoking);
    } else if (model_.successors(stage, state_, action_, outcomes_)) {
      place.check_outcomes(outcomes_);
      odds = provoke_successors(provoking);
    }
    if (!odds) continue;
    provocation.exposed |= std::uint64_t{1} << lane;
    provocation.odds[lane] = *odds;
    put_lane(next, lane, point_of(next_));
  }
}

// The events are single values of single variables.
std::optional<double> Stepper::provoke_marginals(Random* provoking) {
  const auto events = std::ranges::count_if(probabilities_, is_rare_chance);
  if (events == 0) return std::nullopt;
  auto left = provoking != nullptr ? static_cast<std::int64_t>(provoking->below(events)) : -1;
  double odds = 0.0;
  for (std::size_t v = 0; v < next_.size(); ++v) {
    const double* chances = &probabilities_[offsets_[v]];
    for (Value x = 0; x < info().states[v].size && left >= 0; ++x) {
      if (is_rare_chance(chances[x]) && left-- == 0) next_[v] = x;
    }
    if (is_rare_chance(chances[next_[v]])) odds += 1.0 / chances[next_[v]];
  }
  return odds / static_cast<double>(events);
}

// The events are entries of the list, which may name a state several times.
std::optional<double> Stepper::provoke_successors(Random* provoking) {
  std::uint64_t events = 0;
  for (std::size_t i = 0; i < outcomes_.size(); ++i) {
    if (!is_rare_chance(outcomes_.probability(i))) continue;
    ++events;
    if (provoking != nullptr && provoking->below(events) == 0) {
      std::ranges::copy(outcomes_.state(i), next_.begin());
    }
  }
  if (events == 0) return std::nullopt;
  double chance = 0.0;
  double entries = 0.0;
  for (std::size_t i = 0; i < outcomes_.size(); ++i) {
    if (!std::ranges::equal(outcomes_.state(i), next_)) continue;
    chance += outcomes_.probability(i);
    entries += is_rare_chance(outcomes_.probability(i)) ? 1.0 : 0.0;
  }
  return entries == 0.0 ? 0.0 : entries / static_cast<double>(events) / chance;
}

}  // namespace hdmr_adp
