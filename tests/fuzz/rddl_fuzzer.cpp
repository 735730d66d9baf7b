// A libFuzzer target: any text must load or be refused with an InputError, and a model that loads
// must keep the Stepper's promises for a few steps. scripts/fuzz.sh builds and runs it.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "rddl/rddl_model.hpp"

namespace hdmr_adp {
namespace {

void insist(bool holds) {
  if (!holds) std::abort();
}

void play(const Model& model) {
  const ModelInfo& info = model.info();
  const auto stepper = make_stepper(model);
  Random random(1);
  std::vector<Value> state(info.states.size());
  std::vector<Value> action(info.actions.size());
  TupleBlock block(info);
  std::vector<Value> next(block.states.size());
  Forecast forecast;
  stepper->sample_initial(random, state);
  for (int stage = 0; stage < 3; ++stage) {
    stepper->random_action(stage, state, random, action);
    block.count = stage == 0 ? kLanes : 1;
    for (int lane = 0; lane < block.count; ++lane) {
      put_lane(block.states, lane, state);
      put_lane(block.actions, lane, action);
      block.keys[lane] = random();
    }
    insist((stepper->feasible(stage, block) & 1) != 0);
    stepper->forecast(stage, block, forecast);
    double weight = 0.0;
    for (int i = 0; i < forecast.count; ++i) weight += forecast.scenarios[i].weight[0];
    insist(std::abs(weight - 1.0) < 1e-3);
    stepper->sample(stage, block, next, forecast.loss);
    get_lane(next, 0, state);
    for (std::size_t i = 0; i < state.size(); ++i) {
      insist(state[i] >= 0 && state[i] < info.states[i].size);
    }
  }
}

}  // namespace
}  // namespace hdmr_adp

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hdmr_adp;
  // Far below the real limits, so that large models do not use up the time.
  constexpr rddl::Limits kLimits{.nodes = 5'000, .steps = 100'000};
  try {
    const RddlSource source{"input", decode_text({reinterpret_cast<const char*>(data), size})};
    std::vector<std::string> warnings;
    play(rddl::RddlModel(rddl::read_problem({&source, 1}, {}, std::nullopt, warnings, kLimits)));
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
