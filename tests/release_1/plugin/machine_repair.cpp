// A workshop's machines wear out, and its crew can overhaul only so many each day.
//
//   hdmr_adp --model ./libmachine_repair.so --set machines=6 --set crew=2 --time-limit 10
#include <algorithm>
#include <hdmr_adp/models/plugin.hpp>
#include <string>
#include <vector>

namespace {

using namespace hdmr_adp;

constexpr Value kBroken = 3;

ModelInfo describe_workshop(Parameters& parameters) {
  ModelInfo info;
  info.name = "machine repair";
  info.objective = Objective::loss;
  info.horizon = parameters.horizon(20);
  info.stationary = true;
  info.max_nondefault_actions = static_cast<int>(parameters.integer("crew", 1, 0, 100));
  const auto machines = parameters.integer("machines", 4, 1, 100);
  for (int i = 1; i <= machines; ++i) {
    info.states.push_back(Variable::integer("wear(" + std::to_string(i) + ")", 0, kBroken));
    info.actions.push_back(Variable::boolean("overhaul(" + std::to_string(i) + ")"));
  }
  return info;
}

class MachineRepair : public Model {
 public:
  explicit MachineRepair(Parameters& parameters)
      : Model(describe_workshop(parameters)), wear_(parameters.real("wear", 0.3, 0.0, 1.0)) {}

  // Each machine wears on its own, so the successors are all the subsets that get worse.
  bool successors(int /*stage*/, Values state, Values action, Outcomes& outcomes) const override {
    if (state.size() > 6) return false;
    std::vector<Value> next(state.size());
    for (unsigned worse = 0; worse < 1U << state.size(); ++worse) {
      double probability = 1.0;
      for (std::size_t i = 0; i < state.size(); ++i) {
        const bool wears = (worse >> i & 1) != 0;
        probability *= wears ? wear_ : 1.0 - wear_;
        next[i] = next_wear(state[i], action[i], wears);
      }
      outcomes.add(probability, next, loss(state, action));
    }
    return true;
  }

  // With many machines there are too many subsets to list, but it is still easy to draw one.
  double sample(int /*stage*/, Values state, Values action, Random& random,
                std::span<Value> next) const override {
    for (std::size_t i = 0; i < state.size(); ++i) {
      next[i] = next_wear(state[i], action[i], random.uniform() < wear_);
    }
    return loss(state, action);
  }

 private:
  static Value next_wear(Value wear, Value overhaul, bool wears) {
    return overhaul != 0 ? 0 : std::min(kBroken, wear + (wears ? 1 : 0));
  }
  static double loss(Values state, Values action) {
    return 10.0 * std::ranges::count(state, kBroken) + 3.0 * std::ranges::count(action, 1);
  }

  double wear_;
};

}  // namespace

HDMR_ADP_PLUGIN(MachineRepair)
