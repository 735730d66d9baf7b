#include "api/count_ranges.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "tabular/state_search.hpp"

namespace hdmr_adp {
namespace {

bool is_count(const Variable& variable) { return variable.kind == Variable::Kind::count; }

ModelDefinition within_distance(const Model& model, ModelDefinition definition, double distance) {
  const Outcomes initial = initial_states_of(model);
  const Space states = model.info().states;
  for (std::size_t v = 0; v < states.size(); ++v) {
    if (!is_count(states[v])) continue;
    const double start = number_of(states[v], initial.state(0)[v]);
    definition.parameters[states[v].name] =
        fmt::format("{:.0f}..{:.0f}", std::max(states[v].low(), start - distance),
                    std::min(states[v].high(), start + distance));
  }
  return definition;
}

// A step that leaves a range is an InputError, as is a search that grows too large.
void visit_all_states(const Model& model, const Communicator& comm) {
  constexpr double kMostBytes = 64e6;
  TupleLister lister(model);
  const SizeLimits limits{.user = {}, .advice = {}, .available_bytes = kMostBytes, .ranks = 1};
  const bool endless = model.info().horizon == kNoHorizon;
  StateSearch(lister, limits, endless ? StateSearch::Goal::closure : StateSearch::Goal::by_stage,
              comm)
      .run([] {});
}

}  // namespace

std::optional<RangedModel> with_count_ranges(const Model& model, const ModelDefinition& definition,
                                             const Communicator& comm) {
  const ModelInfo& info = model.info();
  if ((definition.kind != ModelDefinition::Kind::rddl && !definition.graph) ||
      has_numeric(info.actions) || !has_numeric(info.states) ||
      std::ranges::count_if(info.states, is_count) !=
          std::ranges::count_if(info.states, &Variable::is_numeric)) {
    return std::nullopt;
  }
  for (const double distance : {8, 32, 128, 512}) {
    try {
      RangedModel ranged{within_distance(model, definition, distance), nullptr};
      std::vector<std::string> warnings;
      ranged.model = load_model(ranged.definition, warnings, comm);
      visit_all_states(*ranged.model, comm);
      return ranged;
    } catch (const InputError&) {
      continue;
    }
  }
  return std::nullopt;
}

}  // namespace hdmr_adp
