#include "policy/hdmr/deciders.hpp"

#include <limits>
#include <utility>

#include "policy/baselines.hpp"
#include "policy/hdmr/lookahead.hpp"
#include "policy/hdmr/stage_cache.hpp"

namespace hdmr_adp {
namespace {

class HdmrLookaheadDecider final : public Decider {
 public:
  HdmrLookaheadDecider(const Model& model, SharedPolicy policy)
      : info_(model.info()), policy_(std::move(policy)), lookahead_(model, policy_->search) {}

  void decide(int stage, Values states, std::span<const std::uint64_t> /*keys*/,
              std::span<Value> actions, std::span<double> losses) override {
    const SearchTuning& search = policy_->search;
    const StageTables& next = policy_->stages[stage + 1];
    const auto proposal = [this, stage]() -> Proposal& {
      return proposals_.get(stage, info_, policy_->stages[stage].advantage);
    };
    lookahead_.minimise(
        {stage, next_values_.get(stage, next.value, next.floor, search.trust_below_floor), proposal,
         search.search_rounds},
        states, {losses, actions});
  }

 private:
  const ModelInfo& info_;
  SharedPolicy policy_;
  Lookahead lookahead_;
  StageCache<NextValue> next_values_;
  StageCache<Proposal> proposals_;
};

// Minimises the stored advantage; it asks the model only what is feasible.
class HdmrGreedyDecider final : public Decider {
 public:
  HdmrGreedyDecider(const Model& model, SharedPolicy policy)
      : stepper_(make_stepper(model)), policy_(std::move(policy)) {}

  void decide(int stage, Values states, std::span<const std::uint64_t> /*keys*/,
              std::span<Value> actions, std::span<double> losses) override {
    const ModelInfo& info = stepper_->info();
    Proposal& proposal = proposals_.get(stage, info, policy_->stages[stage].advantage);
    for (std::size_t i = 0; i < losses.size(); ++i) {
      const Values state = states.subspan(i * info.states.size(), info.states.size());
      proposal.set_state(state);
      choose(stage, state, proposal, actions.subspan(i * info.actions.size(), info.actions.size()));
      losses[i] = policy_->stages[stage].value.at(state);
    }
  }

 private:
  void choose(int stage, Values state, Proposal& proposal, std::span<Value> action) {
    if (stepper_->list_actions(stage, state, policy_->search.most_listed_actions, listed_)) {
      double least = std::numeric_limits<double>::infinity();
      for (std::size_t at = 0; at < listed_.size(); at += action.size()) {
        const Values listed = Values(listed_).subspan(at, action.size());
        const double advantage = proposal.advantage(listed);
        if (advantage >= least) continue;
        least = advantage;
        std::ranges::copy(listed, action.begin());
      }
      return;
    }
    const Candidates& found = proposal.candidates(
        {.starts = policy_->search.greedy_starts},
        [&](Values candidate) { return stepper_->model().feasible(stage, state, candidate); });
    if (found.empty()) {
      Random random(forecast_key(state));
      stepper_->random_action(stage, state, random, action);
    } else {
      std::ranges::copy(found.point(0), action.begin());
    }
  }

  std::unique_ptr<Stepper> stepper_;
  SharedPolicy policy_;
  StageCache<Proposal> proposals_;
  std::vector<Value> listed_;
};

}  // namespace

std::unique_ptr<Decider> make_hdmr_decider(const Model& model, SharedPolicy policy,
                                           DecisionRule rule) {
  if (policy->kind == HdmrPolicy::Kind::idle) return make_idle_decider(model);
  if (policy->kind == HdmrPolicy::Kind::random) return make_random_decider(model);
  if (rule == DecisionRule::greedy) {
    return std::make_unique<HdmrGreedyDecider>(model, std::move(policy));
  }
  return std::make_unique<HdmrLookaheadDecider>(model, std::move(policy));
}

}  // namespace hdmr_adp
