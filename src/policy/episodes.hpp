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

  // Starts episodes first .. first + count - 1 of a seed from the initial distribution. `given` is
  // as for Stepper::sample_initial.
  void start(std::uint64_t seed, std::uint64_t first, int count, Coordinates given = {});

  // After `start`. An episode and its twin share their chance events, but the twin is provoked
  // once, at the first exposed step from a random one of the first `steps` on.
  enum class Role { original, twin };
  void pair_up(Role role, double steps);
  // With p and q the chances of an episode's course as an original and as a twin: p / (p + q). An
  // original's and a twin's totals, times their shares, add up to an unbiased estimate in which an
  // event counts by its chance, however small.
  double share(int episode) const;
  bool was_exposed() const { return was_exposed_; }
  // Provokes these episodes in the next step alone, and keeps no account of it.
  void provoke(std::uint64_t episodes) { provocation_.lanes = episodes; }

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
  Coordinates states() const { return Coordinates(states_).first(count() * info().states.size()); }
  std::span<Coordinate> state(int episode);
  std::span<Coordinate> action(int episode);
  double loss(int episode) const { return losses_[episode]; }  // of the last step
  // Between `advance` and the next `decide`: replaces the losses by their means, where known.
  void expect_losses(int stage) { stepper_->expect_losses(stage, block_, losses_); }
  // One of Structure::invariants that the episode has broken so far.
  std::optional<int> broken_invariant(int episode);
  Stepper& stepper() { return *stepper_; }

 private:
  const ModelInfo& info() const { return stepper_->info(); }
  void advance_pair(int stage, std::uint64_t step);

  // Shares of the steps on which a twin's provocation may fall.
  struct Pairing {
    double due = 0.0;     // before this episode's
    double passed = 0.0;  // up to its last exposed step
    double odds = 0.0;    // q / p, from those steps
  };

  std::unique_ptr<Stepper> stepper_;
  Decider& decider_;
  TupleBlock block_;
  std::array<std::uint64_t, kLanes> episode_keys_{};
  std::array<double, kLanes> losses_{};
  std::vector<Coordinate> states_, actions_, next_;
  double paired_steps_ = 0.0;
  std::array<Pairing, kLanes> pairings_{};
  Provocation provocation_;
  bool was_exposed_ = false;
  bool watches_invariants_;  // at every step, since an episode goes on beyond a breach
  std::array<std::optional<int>, kLanes> broken_{};
};

}  // namespace hdmr_adp
