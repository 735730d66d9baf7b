#include "solve/hdmr/sample/survivors.hpp"

#include <algorithm>

namespace hdmr_adp {

Survivors::Survivors(const Model& model, Ending ending)
    : clocks_(structure_of(model).clocks),
      ending_(ending),
      width_(model.info().states.size()),
      action_(model.info().actions.size()),
      next_(width_ * kLanes),
      block_(model.info()) {}

void Survivors::remember(const EpisodeBatch& batch) {
  before_.assign(batch.states().begin(), batch.states().end());
}

Coordinates Survivors::before(int episode) const {
  return Coordinates(before_).subspan(episode * width_, width_);
}

void Survivors::try_again(EpisodeBatch& batch, int stage, Random& random) {
  block_.count = static_cast<int>(ended_.size());
  for (int lane = 0; lane < block_.count; ++lane) {
    batch.stepper().random_action(stage, before(ended_[lane]), random, action_);
    put_lane(block_.states, lane, before(ended_[lane]));
    put_lane(block_.actions, lane, action_);
    block_.keys[lane] = random();
  }
  std::array<double, kLanes> losses;
  batch.stepper().sample(stage, block_, next_, losses);
  for (int lane = 0; lane < block_.count; ++lane) get_lane(next_, lane, batch.state(ended_[lane]));
}

void Survivors::revive(EpisodeBatch& batch, int stage, Random& random) {
  constexpr int kTries = 8;
  std::vector<int> alive;
  for (int tries = 0;; ++tries) {
    ended_.clear();
    alive.clear();
    for (int i = 0; i < batch.count(); ++i)
      (has_ended(batch.state(i)) ? ended_ : alive).push_back(i);
    if (ended_.empty() || tries == kTries) break;
    try_again(batch, stage, random);
  }
  for (const int i : ended_) {
    std::ranges::copy(alive.empty() ? before(i) : batch.state(alive[random.below(alive.size())]),
                      batch.state(i).begin());
    if (alive.empty()) clocks_.set(stage + 1, batch.state(i));
  }
}

}  // namespace hdmr_adp
