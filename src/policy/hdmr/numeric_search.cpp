#include "policy/hdmr/numeric_search.hpp"

#include <cmath>

#include "policy/hdmr/numeric_seeker.hpp"

namespace hdmr_adp {

NumericSearch::NumericSearch(Stepper& stepper, const SearchTuning& tuning)
    : stepper_(stepper), tuning_(tuning), valuer_(stepper), block_(stepper.info()) {}

NumericSearch::~NumericSearch() = default;

void NumericSearch::mark_feasible(int stage, std::span<NumericSeeker* const> seekers) {
  const std::size_t width = stepper_.info().actions.size();
  std::array<std::size_t, kLanes> offers{};  // in each lane
  const auto flush = [&] {
    const std::uint64_t feasible = stepper_.feasible(stage, block_);
    for (int lane = 0; lane < block_.count; ++lane)
      usable_[offers[lane]] = (feasible >> lane & 1) != 0;
    block_.count = 0;
  };
  usable_.clear();
  block_.count = 0;
  for (const NumericSeeker* seeker : seekers) {
    std::size_t offer = usable_.size();
    usable_.resize(offer + seeker->offers().size() / width, true);
    if (seeker->is_probing() && stepper_.has_limits()) continue;
    for (Coordinates left = seeker->offers(); !left.empty();) {
      const int first = block_.count;
      left = append_tuples(block_, seeker->state(), 0, left);
      for (int lane = first; lane < block_.count; ++lane) offers[lane] = offer++;
      if (block_.count == kLanes) flush();
    }
  }
  if (block_.count > 0) flush();
}

void NumericSearch::take_turn(int stage, const NextValue& next,
                              std::span<NumericSeeker* const> seekers) {
  const std::size_t width = stepper_.info().actions.size();
  mark_feasible(stage, seekers);
  valuer_.begin(stage, next);
  std::size_t offer = 0;
  for (const NumericSeeker* seeker : seekers) {
    const std::uint64_t key = forecast_key(stepper_.info().states, seeker->state());
    for (Coordinates left = seeker->offers(); !left.empty();) {
      std::size_t run = 0;
      while (run * width < left.size() && usable_[offer + run]) ++run;
      valuer_.add(seeker->state(), key, left.first(run * width));
      run = std::max<std::size_t>(run, 1);
      left = left.subspan(run * width);
      offer += run;
    }
  }
  const double* value = valuer_.finish().data();
  offer = 0;
  for (NumericSeeker* seeker : seekers) {
    values_.resize(seeker->offers().size() / width);
    for (double& own : values_) own = usable_[offer++] ? *value++ : HUGE_VAL;
    seeker->learn(values_);
  }
}

void NumericSearch::minimise(int stage, Coordinates states, const NextValue& next,
                             std::span<double> losses, std::span<Coordinate> actions) {
  const std::size_t state_width = states.size() / losses.size();
  const std::size_t action_width = actions.size() / losses.size();
  for (std::size_t first = 0; first < losses.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(kLanes, losses.size() - first);
    std::vector<NumericSeeker*> busy;
    std::array<double, kLanes> here;
    next.evaluate(stepper_.info().states, states.subspan(first * state_width, count * state_width),
                  std::span(here).first(count));
    for (std::size_t i = 0; i < count; ++i) {
      if (i == seekers_.size())
        seekers_.push_back(std::make_unique<NumericSeeker>(stepper_, tuning_));
      const double magnitude = std::abs(here[i] - next.offset);
      seekers_[i]->begin(stage, states.subspan((first + i) * state_width, state_width),
                         std::isfinite(magnitude) ? magnitude : 0.0);
      busy.push_back(seekers_[i].get());
    }
    while (!busy.empty()) {
      take_turn(stage, next, busy);
      std::erase_if(busy, [](const NumericSeeker* seeker) { return seeker->offers().empty(); });
    }
    for (std::size_t i = 0; i < count; ++i) {
      losses[first + i] = seekers_[i]->best_value();
      std::ranges::copy(seekers_[i]->best(), &actions[(first + i) * action_width]);
    }
  }
}

}  // namespace hdmr_adp
