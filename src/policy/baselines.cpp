#include "policy/baselines.hpp"

#include <algorithm>
#include <limits>

#include "core/space.hpp"
#include "model/stepper.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

class BaselineDecider final : public Decider {
 public:
  enum class Kind { noop, idle, random };

  BaselineDecider(const Model& model, Kind kind)
      : stepper_(make_stepper(model)),
        kind_(kind),
        block_(model.info()),
        defaults_(default_point(model.info().actions)) {
    for (int lane = 0; lane < kLanes; ++lane) put_lane(block_.actions, lane, defaults_);
  }

  void decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
              std::span<Coordinate> actions, std::span<double> losses) override {
    std::ranges::fill(losses, std::numeric_limits<double>::quiet_NaN());
    const std::size_t width = stepper_->info().states.size();
    std::uint64_t default_is_legal = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      if (i % kLanes == 0 && kind_ != Kind::random) {
        default_is_legal = check_default(stage, states.subspan(i * width));
      }
      const Coordinates state = states.subspan(i * width, width);
      const std::span<Coordinate> action = actions.subspan(i * defaults_.size(), defaults_.size());
      if ((default_is_legal >> (i % kLanes) & 1) != 0) {
        std::ranges::copy(defaults_, action.begin());
      } else if (kind_ == Kind::noop) {
        TuplePlace{stepper_->info(), stage, state, {}}.fail("the no-op action is not feasible");
      } else {
        Random random(keys[i]);
        stepper_->random_action(stage, state, random, action);
      }
    }
  }
  bool is_randomised() const override { return kind_ != Kind::noop; }

 private:
  std::uint64_t check_default(int stage, Coordinates states) {
    const std::size_t width = stepper_->info().states.size();
    block_.count = static_cast<int>(std::min<std::size_t>(kLanes, states.size() / width));
    for (int lane = 0; lane < block_.count; ++lane) {
      put_lane(block_.states, lane, states.subspan(lane * width, width));
    }
    return stepper_->feasible(stage, block_);
  }

  std::unique_ptr<Stepper> stepper_;
  Kind kind_;
  TupleBlock block_;
  std::vector<Coordinate> defaults_;
};

}  // namespace

std::unique_ptr<Decider> make_noop_decider(const Model& model) {
  return std::make_unique<BaselineDecider>(model, BaselineDecider::Kind::noop);
}

std::unique_ptr<Decider> make_idle_decider(const Model& model) {
  return std::make_unique<BaselineDecider>(model, BaselineDecider::Kind::idle);
}

std::unique_ptr<Decider> make_random_decider(const Model& model) {
  return std::make_unique<BaselineDecider>(model, BaselineDecider::Kind::random);
}

}  // namespace hdmr_adp
