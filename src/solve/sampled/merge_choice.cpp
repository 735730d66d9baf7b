#include "solve/sampled/merge_choice.hpp"

#include "hdmr/fit/merge_search.hpp"
#include "model/stepper.hpp"
#include "policy/sampled/sampled_decider.hpp"
#include "solve/sampled/visits.hpp"

namespace hdmr_adp {
namespace {

std::vector<bool> uncertain_variables(const Model& model, int stage, Values state, Values action) {
  TupleBlock block(model.info());
  block.count = 1;
  put_lane(block.states, 0, state);
  put_lane(block.actions, 0, action);
  Forecast forecast;
  make_stepper(model)->forecast(stage, block, forecast);
  std::vector<bool> uncertain(state.size());
  for (std::size_t v = 0; v < state.size(); ++v)
    uncertain[v] = forecast.scenarios[0].certain[v] == 0;
  return uncertain;
}

}  // namespace

std::vector<Merge> choose_merges(const SampledRun& run, const SweepPlan& plan) {
  constexpr std::size_t kMostStates = 8192;
  const ModelInfo& info = run.model.info();
  if (run.state.latest->is_aimless() || run.options.max_order < 3 ||
      mergeable_variables(info.states).size() < 2) {
    return {};
  }
  const int stage = typical_stage(info);

  const StatePool pool(info, plan, run.state.sweep.visits, stage);
  const std::size_t count = std::min(pool.entries.size(), kMostStates);
  const std::size_t width = info.states.size();
  const std::vector<Value> states = pool.spaced_states(info, run.state.sweep.visits, count);

  std::vector<double> losses(count, 0.0);
  std::vector<bool> uncertain;
  run.comm().together([&] {
    const auto decider = make_sampled_decider(run.model, run.state.latest);
    const std::array<std::uint64_t, kLanes> keys{};
    std::vector<Value> actions(kLanes * info.actions.size());
    const auto decide = [&](std::size_t first, std::span<double> out) {
      decider->decide(stage, Values(states).subspan(first * width, out.size() * width),
                      std::span(keys).first(out.size()),
                      std::span(actions).first(out.size() * info.actions.size()), out);
    };
    for (std::size_t first = run.comm().rank() * kLanes; first < count;
         first += run.comm().size() * kLanes) {
      decide(first, std::span(losses).subspan(first, std::min<std::size_t>(kLanes, count - first)));
    }
    double loss = 0.0;
    decide(0, {&loss, 1});
    uncertain = uncertain_variables(run.model, stage, Values(states).first(width),
                                    Values(actions).first(info.actions.size()));
  });
  run.comm().merge(std::span(losses));
  return find_merges(info.states, states, losses, uncertain, run.comm());
}

}  // namespace hdmr_adp
