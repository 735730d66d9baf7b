#include "policy/paper_policy.hpp"

#include <algorithm>
#include <map>

#include "model/tabular/successors.hpp"
#include "policy/paper_tables.hpp"

namespace hdmr_adp {
namespace {

// Values by key, for results that would otherwise be computed many times over.
class ValueMemo {
 public:
  explicit ValueMemo(std::size_t key_width) : keys_(key_width) {}

  template <class Compute>
  double get(KeyBytes key, double& bytes_held, const Compute& compute) {
    if (const std::optional<std::uint32_t> known = keys_.find(key)) return values_[*known];
    const double value = compute();
    keys_.insert(key);
    values_.push_back(value);
    bytes_held += static_cast<double>(key.size() + 3 * sizeof(double));
    return value;
  }

 private:
  KeySet keys_;
  std::vector<double> values_;
};

class PaperDecider final : public Decider {
 public:
  PaperDecider(const Model& model, const Record& record, DecisionRule rule)
      : info_(model.info()),
        rule_(rule),
        tables_(info_, record),
        lister_(model),
        successors_(model),
        packer_(info_.states) {
    if (tables_.stages_done() != info_.horizon) Record::refuse("policy/starts");
  }

  void decide(int stage, Values states, std::span<const std::uint64_t> keys,
              std::span<Value> actions, std::span<double> losses) override {
    constexpr double kMostBytesHeld = 256e6;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (bytes_held_ > kMostBytesHeld) {
        stages_.clear();
        bytes_held_ = 0.0;
      }
      const Values state = states.subspan(i * info_.states.size(), info_.states.size());
      const Best best =
          rule_ == DecisionRule::greedy ? greedy(stage, state) : look_ahead(stage, state);
      std::ranges::copy(lister_.action(best.action), &actions[i * info_.actions.size()]);
      losses[i] = best.loss_to_go;
    }
  }

 private:
  using Best = StageLossToGo::Best;

  struct Stage {
    StageLossToGo loss_to_go;
    ValueMemo minima;        // by state
    ValueMemo expectations;  // of those minima, by distribution
  };

  // The horizon has a stage too, of which only the memos are used.
  Stage& stage_at(int stage) {
    if (const auto known = stages_.find(stage); known != stages_.end()) return known->second;
    bytes_held_ += static_cast<double>(tables_.layout().size() * sizeof(double));
    Stage added{{info_, stage < info_.horizon ? tables_.stage(stage) : Expansion(tables_.layout())},
                ValueMemo(packer_.width()),
                ValueMemo(sizeof(Successors::Digest))};
    return stages_.emplace(stage, std::move(added)).first->second;
  }

  Best greedy(int stage, Values state) {
    greedy_tuples_.states.assign(state.begin(), state.end());
    lister_.list(stage, greedy_tuples_);
    return stage_at(stage).loss_to_go.best_of(state, greedy_tuples_.actions, lister_);
  }

  // Over the successors last read.
  double expected_minimum(int stage) {
    Stage& tables = stage_at(stage);
    const auto expectation = [&] {
      double total = 0.0;
      successors_.for_each([&](double probability, Values state) {
        total += probability * tables.minima.get(packer_.pack(state), bytes_held_, [&] {
          return stage < info_.horizon ? greedy(stage, state).loss_to_go
                                       : lister_.stepper().terminal_loss(state);
        });
      });
      return total;
    };
    const std::optional<Successors::Digest> digest = successors_.digest();
    return digest ? tables.expectations.get(key_bytes_of(*digest), bytes_held_, expectation)
                  : expectation();
  }

  Best look_ahead(int stage, Values state) {
    constexpr double kMostSuccessors = 1e8;
    tuples_.states.assign(state.begin(), state.end());
    lister_.list(stage, tuples_);
    totals_.clear();
    for (const std::uint32_t action : tuples_.actions) {
      const Place place{info_, stage, state, lister_.action(action)};
      const double loss = successors_.read(place);
      if (successors_.count() > kMostSuccessors) {
        place.fail("there are over 100,000,000 successors to look ahead to; use --policy greedy");
      }
      totals_.push_back(loss + info_.discount * expected_minimum(stage + 1));
    }
    const std::size_t best = first_minimum(totals_);
    return {tuples_.actions[best], totals_[best]};
  }

  const ModelInfo& info_;
  DecisionRule rule_;
  PaperTables tables_;
  TupleLister lister_;
  Successors successors_;
  PointPacker packer_;
  std::map<int, Stage> stages_;
  double bytes_held_ = 0.0;
  Tuples tuples_, greedy_tuples_;
  std::vector<double> totals_;
};

}  // namespace

std::unique_ptr<Decider> make_paper_decider(const Model& model, const Record& record,
                                            DecisionRule rule) {
  return std::make_unique<PaperDecider>(model, record, rule);
}

}  // namespace hdmr_adp
