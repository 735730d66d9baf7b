#include "solve/hdmr/chains.hpp"

#include <cmath>

#include "core/keys.hpp"
#include "policy/cached_decider.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/exploration.hpp"
#include "solve/hdmr/visits.hpp"

namespace hdmr_adp {
namespace {

// The mean number of steps before a chain starts afresh. It is short at first, so that the early
// policies, which may be unstable, do not carry the sample far away.
double chain_life(const HdmrRun& run, const SweepPlan& plan) {
  const Tuning& tuning = plan.tuning;
  const double discount = run.model.info().discount;
  double life = std::max(tuning.usual_life, tuning.least_trial_reaches * run.state.reach);
  if (plan.sweep == 0) {
    life = std::min(life, tuning.reaches_in_life * tuning.least_reach *
                              std::pow(tuning.reach_growth, run.state.sweep.stage));
  }
  return discount < 1.0 ? std::min(life, tuning.discounted_lives / (1.0 - discount)) : life;
}

class ChainWalker {
 public:
  ChainWalker(const HdmrRun& run, const SweepPlan& plan)
      : plan_(plan),
        layout_(run.model.info()),
        starts_(run.state.chains),
        seed_(derive_key(plan.exploration_seed, run.state.sweep.stage)),
        stride_(stride_for(plan.tuning, run.state.reach)),
        restart_rate_(stride_ / chain_life(run, plan)),
        policy_(std::make_shared<HdmrPolicy>(run.state.sweep.policy)),
        aimless_(policy_->is_aimless()),
        decider_(make_hdmr_decider(
            run.model, aimless_ ? std::make_shared<HdmrPolicy>(HdmrPolicy{HdmrPolicy::Kind::random})
                                : policy_)),
        cached_(run.model.info(), *decider_, run.memory.decision_bytes()),
        batch_(run.model, cached_) {
    batch_.stepper().tolerate_overflow();
  }

  void walk(std::size_t chunk, std::span<std::int64_t> out) {
    const PhaseScope scope(Phase::model);
    const std::size_t first = chunk * plan_.chunk_episodes;
    batch_.start(seed_, first, static_cast<int>(plan_.chunk_episodes));
    // A sweep with more chains than the last starts several from one place.
    for (int i = 0; i < batch_.count() && !starts_.empty(); ++i) {
      layout_.unpack_state(starts_, (first + i) % (starts_.size() / layout_.words()),
                           batch_.state(i));
    }
    Random random(derive_key(seed_, chunk, 1));
    for (int slot = 0; slot < plan_.slots; ++slot) {
      for (int i = 0; i < batch_.count(); ++i) {
        if (random.uniform() < restart_rate_)
          batch_.stepper().sample_initial(random, batch_.state(i));
      }
      for (int step = 0; step < stride_; ++step) {
        batch_.decide(0, slot * stride_ + step);
        for (int i = 0; i < batch_.count() && step == 0; ++i) {
          layout_.pack(batch_.state(i), batch_.action(i), out, i * plan_.slots + slot);
        }
        batch_.advance(0, slot * stride_ + step);
        restart_overflowed(batch_, true, random);
      }
    }
  }

 private:
  const SweepPlan& plan_;
  VisitLayout layout_;
  std::span<const std::int64_t> starts_;
  std::uint64_t seed_;
  int stride_;
  double restart_rate_;  // at each recorded state
  SharedPolicy policy_;
  bool aimless_;
  std::unique_ptr<Decider> decider_;
  CachedDecider cached_;
  EpisodeBatch batch_;
};

}  // namespace

int stride_for(const Tuning& tuning, double reach) {
  return static_cast<int>(
      std::clamp<double>(reach / tuning.strides_in_reach, 1, tuning.most_stride));
}

void walk_chains(HdmrRun& run, const SweepPlan& plan) {
  const std::size_t words = VisitLayout(run.model.info()).words();
  if (run.state.chains.size() % words != 0) refuse_progress();
  Visits& visits = run.state.sweep.visits;
  run.prepare(visits, deal_of_visits(plan, plan.episodes, run.comm()), words);
  std::optional<ChainWalker> walker;
  run.comm().together([&] { walker.emplace(run, plan); });
  run.map_chunks(visits.deal().blocks(), [&](std::size_t chunk) {
    walker->walk(chunk, visits.at(visits.deal().block(chunk)));
  });
}

std::vector<std::int64_t> chain_ends(const HdmrRun& run, const SweepPlan& plan) {
  std::vector<std::size_t> ends(plan.episodes);
  for (std::size_t chain = 0; chain < ends.size(); ++chain)
    ends[chain] = (chain + 1) * plan.slots - 1;
  return run.state.sweep.visits.gather(ends);
}

}  // namespace hdmr_adp
