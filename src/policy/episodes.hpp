// Plays up to kLanes episodes side by side. An episode's course depends only on its key.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "core/profile.hpp"
#include "model/stepper.hpp"
#include "policy/decider.hpp"

namespace hdmr_adp {

class EpisodeBatch {
 public:
  EpisodeBatch(const Model& model, Decider& decider);

  // Starts episodes first .. first + count - 1 of a seed from the initial distribution.
  void start(std::uint64_t seed, std::uint64_t first, int count);

  // A step is `decide`, then `advance`. In between, the caller may change the actions. A step
  // reads no clock, so a caller that loops over them opens the PhaseScope.
  void decide(int stage, std::uint64_t step);
  void advance(int stage, std::uint64_t step);

  // Plays the whole of a finite horizon and writes each episode's discounted total loss.
  template <class AfterDecision>
  void play(std::span<double> totals, const AfterDecision& after_decision) {
    const PhaseScope scope(Phase::model);
    double weight = 1.0;
    for (double& total : totals) total = 0.0;
    for (int stage = 0; stage < info().horizon; ++stage) {
      decide(stage, stage);
      after_decision(stage);
      advance(stage, stage);
      for (int i = 0; i < count(); ++i) totals[i] += weight * loss(i);
      weight *= info().discount;
    }
    for (int i = 0; i < count(); ++i) totals[i] += weight * stepper_->terminal_loss(state(i));
  }

  int count() const { return block_.count; }
  // Of all the episodes, one after another.
  Values states() const { return Values(states_).first(count() * info().states.size()); }
  std::span<Value> state(int episode);
  std::span<Value> action(int episode);
  double loss(int episode) const { return losses_[episode]; }  // of the last step
  Stepper& stepper() { return *stepper_; }

 private:
  const ModelInfo& info() const { return stepper_->info(); }

  std::unique_ptr<Stepper> stepper_;
  Decider& decider_;
  TupleBlock block_;
  std::array<std::uint64_t, kLanes> episode_keys_{};
  std::array<double, kLanes> losses_{};
  std::vector<Value> states_, actions_, next_;
};

}  // namespace hdmr_adp
