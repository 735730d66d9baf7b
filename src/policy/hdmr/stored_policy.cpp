#include "policy/hdmr/stored_policy.hpp"

#include "model/stepper.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/policy_record.hpp"

namespace hdmr_adp {
namespace {

class DerivingDecider final : public Decider {
 public:
  DerivingDecider(std::unique_ptr<Model> extended, const Record& record, DecisionRule rule)
      : model_(std::move(extended)),
        stepper_(make_stepper(*model_)),
        rule_(make_hdmr_decider(*model_, read_hdmr_policy(record, model_->info()), rule)) {}

  void decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
              std::span<Coordinate> actions, std::span<double> losses) override {
    const std::size_t width = model_->info().states.size();
    const std::size_t given = width - structure_of(*model_).derived_variables;
    states_.resize(keys.size() * width);
    for (std::size_t i = 0; i < keys.size(); ++i)
      std::ranges::copy(states.subspan(i * given, given), &states_[i * width]);
    stepper_->derive(states_);
    rule_->decide(stage, states_, keys, actions, losses);
  }
  bool is_randomised() const override { return rule_->is_randomised(); }

 private:
  std::unique_ptr<Model> model_;
  std::unique_ptr<Stepper> stepper_;
  std::unique_ptr<Decider> rule_;
  std::vector<Coordinate> states_;
};

}  // namespace

std::unique_ptr<Decider> make_hdmr_decider(const Model& model, const Record& record,
                                           DecisionRule rule) {
  if (auto extended = with_derived_variables(model, read_formulas(record)))
    return std::make_unique<DerivingDecider>(std::move(extended), record, rule);
  return make_hdmr_decider(model, read_hdmr_policy(record, model.info()), rule);
}

}  // namespace hdmr_adp
