#include "solve/hdmr/coordinate_choice.hpp"

#include "expansion/fit/coordinate_search.hpp"
#include "model/stepper.hpp"
#include "model/validation.hpp"
#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/visits.hpp"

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

std::vector<MergedCoordinate> choose_merged_coordinates(const HdmrRun& run, const SweepPlan& plan) {
  const FitTuning& tuning = plan.tuning.fit;
  const ModelInfo& info = run.model.info();
  if (run.state.latest->is_aimless() || is_numeric(info) || plan.additive ||
      run.options.max_order < 3 || tuning.most_merges == 0 ||
      mergeable_variables(info.states, tuning).size() < 2) {
    return {};
  }
  const int stage = plan.typical_stage();

  const StatePool pool(info, plan, run.state.sweep.visits, stage);
  const std::size_t count = std::min<std::size_t>(pool.entries.size(), plan.tuning.merge_states);
  const std::size_t width = info.states.size();
  std::vector<Value> states = pool.spaced_states(info, run.state.sweep.visits, count);

  std::vector<double> losses(count, 0.0);
  std::vector<bool> uncertain;
  run.comm().together([&] {
    const auto decider = make_hdmr_decider(run.model, run.state.latest);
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
  // Clocks and averaged variables explain nothing, and join no sum.
  for (std::size_t i = 0; i < states.size(); ++i)
    states[i] = plan.fits(static_cast<int>(i % width)) ? states[i] : 0;
  std::vector<Variable> space = info.states;
  for (int v = 0; v < std::ssize(space); ++v) space[v].ordered = space[v].ordered && plan.fits(v);
  return find_merged_coordinates(space, states, losses, uncertain, run.comm(), tuning);
}

}  // namespace hdmr_adp
