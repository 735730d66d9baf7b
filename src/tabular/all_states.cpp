#include "tabular/all_states.hpp"

#include <cmath>

#include "model/action_space.hpp"
#include "tabular/successors.hpp"

namespace hdmr_adp {
namespace {

// From a few random states. See SizeLimits::most_work.
double work_per_state(TupleLister& lister, const Clocks& clocks) {
  constexpr int kProbedStates = 16;
  constexpr double kTimeConstants = 20;
  constexpr double kMostPasses = 1000;
  const ModelInfo& info = lister.model().info();
  Random random(0);
  Tuples tuples;
  std::vector<Coordinate> state(info.states.size());
  for (int i = 0; i < kProbedStates; ++i) {
    std::ranges::transform(info.states, state.begin(), [&](const Variable& variable) {
      return draw_coordinate(variable, random);
    });
    clocks.set(0, state);
    tuples.states.insert(tuples.states.end(), state.begin(), state.end());
  }
  lister.list(0, tuples);
  const double passes = info.horizon == kNoHorizon
                            ? std::min(kMostPasses, kTimeConstants / (1.0 - info.discount))
                            : info.horizon;
  const double readings = clocks.empty() ? 1.0 : passes;
  const double reading = SizeLimits::work_of_tuple(lister.model());
  Successors successors(lister.model());
  double work = 0.0;
  successors.read_all(0, lister, tuples, [&](const Place& /*place*/, double /*loss*/) {
    work += readings * reading + passes * (5 + successors.count());
  });
  return work / kProbedStates;
}

std::shared_ptr<const StateSet> states_at(const Model& model, const Clocks& clocks, int stage) {
  const Space space = model.info().states;
  std::vector<Coordinate> first(space.size(), 0.0);
  clocks.set(stage, first);
  std::vector<Value> state = values_of(space, first);
  PointPacker packer(space);
  KeySet keys(packer.width());
  for (bool carries = false; !carries;) {
    keys.insert(packer.pack(state));
    carries = true;
    for (int v = static_cast<int>(state.size()); carries && v-- > 0;) {
      if (std::ranges::binary_search(clocks.variables, v)) continue;
      carries = ++state[v] == space[v].size;
      if (carries) state[v] = 0;
    }
  }
  return std::make_shared<StateSet>(model, std::move(keys));
}

}  // namespace

StateSets all_state_sets(TupleLister& lister, const SizeLimits& limits) {
  const Model& model = lister.model();
  const Clocks& clocks = structure_of(model).clocks;
  const int stages = decision_stages(model.info());
  double count = point_count(model.info().states);
  for (const int clock : clocks.variables) count /= model.info().states[clock].size;
  limits.check(model.info(), {.states = count * stages,
                              .largest_stage = count,
                              .stored_states = clocks.empty() ? count : count * stages});
  if (std::isfinite(limits.most_work)) {
    limits.check_work(count * stages);
    limits.check_work(count * work_per_state(lister, clocks));
  }
  StateSets sets;
  for (int stage = 0; stage <= stages; ++stage)
    sets.push_back(stage == 0 || !clocks.empty() ? states_at(model, clocks, stage) : sets.back());
  return sets;
}

}  // namespace hdmr_adp
