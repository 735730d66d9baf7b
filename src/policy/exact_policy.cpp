#include "policy/exact_policy.hpp"

#include <algorithm>

#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

class ExactDecider final : public Decider {
 public:
  ExactDecider(const Model& model, const Record& record)
      : info_(model.info()),
        sets_(load_state_sets(model, "policy/", record)),
        packer_(info_.actions),
        losses_(record.get<double>("policy/losses")),
        actions_(record.get<std::uint8_t>("policy/actions")) {
    if (std::ssize(sets_) != decision_stages(info_) + 1) Record::refuse("policy/state_ranges");
    const auto too_large = [&](const auto& set) { return set->size() > losses_.size(); };
    starts_ = exact_stage_starts(sets_);
    if (std::any_of(sets_.begin(), sets_.end() - 1, too_large) ||
        losses_.size() != starts_.back()) {
      Record::refuse("policy/losses");
    }
    if (actions_.size() != losses_.size() * packer_.width()) Record::refuse("policy/actions");
  }

  void decide(int stage, Values states, std::span<const std::uint64_t> keys,
              std::span<Value> actions, std::span<double> losses) override {
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Values state = states.subspan(i * info_.states.size(), info_.states.size());
      const std::optional<std::uint64_t> number = sets_[stage]->find(state);
      if (!number) {
        Place{info_, stage, state, {}}.fail(
            std::string("the exact policy has no entry for this state, which cannot be reached ") +
            (info_.horizon == kNoHorizon ? "" : "at this stage ") + "from the initial state");
      }
      const std::uint64_t row = starts_[stage] + *number;
      losses[i] = losses_[row];
      if (!packer_.unpack(KeyBytes(actions_).subspan(row * packer_.width(), packer_.width()),
                          actions.subspan(i * info_.actions.size(), info_.actions.size()))) {
        Record::refuse("policy/actions");
      }
    }
  }

 private:
  const ModelInfo& info_;
  StateSets sets_;
  std::vector<std::uint64_t> starts_;
  PointPacker packer_;
  std::vector<double> losses_;
  std::vector<std::uint8_t> actions_;
};

}  // namespace

std::vector<std::uint64_t> exact_stage_starts(const StateSets& sets) {
  std::vector<std::uint64_t> starts{0};
  for (std::size_t stage = 0; stage + 1 < sets.size(); ++stage) {
    starts.push_back(starts.back() + sets[stage]->size());
  }
  return starts;
}

std::unique_ptr<Decider> make_exact_decider(const Model& model, const Record& record) {
  return std::make_unique<ExactDecider>(model, record);
}

}  // namespace hdmr_adp
