#include "policy/episodes.hpp"

#include "core/keys.hpp"
#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

// Separate streams, so that two policies on one seed meet the same chance events.
enum EpisodeStream : std::uint64_t { kStartStream, kDecisionStream, kTransitionStream };

}  // namespace

EpisodeBatch::EpisodeBatch(const Model& model, Decider& decider)
    : stepper_(make_stepper(model)),
      decider_(decider),
      block_(model.info()),
      states_(block_.states.size()),
      actions_(block_.actions.size()),
      next_(block_.states.size()) {}

std::span<Value> EpisodeBatch::state(int episode) {
  return std::span(states_).subspan(episode * info().states.size(), info().states.size());
}

std::span<Value> EpisodeBatch::action(int episode) {
  return std::span(actions_).subspan(episode * info().actions.size(), info().actions.size());
}

void EpisodeBatch::start(std::uint64_t seed, std::uint64_t first, int count) {
  block_.count = count;
  for (int i = 0; i < count; ++i) {
    episode_keys_[i] = derive_key(seed, first + i);
    Random random(derive_key(episode_keys_[i], 0, kStartStream));
    stepper_->sample_initial(random, state(i));
  }
}

void EpisodeBatch::decide(int stage, std::uint64_t step) {
  const PhaseScope scope(Phase::model);
  for (int i = 0; i < count(); ++i) {
    block_.keys[i] = derive_key(episode_keys_[i], step, kDecisionStream);
  }
  const Stopwatch clock;
  decider_.decide(stage, Values(states_).first(count() * info().states.size()),
                  std::span(block_.keys).first(count()),
                  std::span(actions_).first(count() * info().actions.size()),
                  std::span(losses_).first(count()));
  seconds_deciding_ += clock.seconds();
}

void EpisodeBatch::advance(int stage, std::uint64_t step) {
  const PhaseScope scope(Phase::model);
  for (int i = 0; i < count(); ++i) {
    put_lane(block_.states, i, state(i));
    put_lane(block_.actions, i, action(i));
    block_.keys[i] = derive_key(episode_keys_[i], step, kTransitionStream);
  }
  stepper_->sample(stage, block_, next_, losses_);
  for (int i = 0; i < count(); ++i) get_lane(next_, i, state(i));
}

}  // namespace hdmr_adp
