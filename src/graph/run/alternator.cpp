#include "graph/run/alternator.hpp"

#include <algorithm>

#include "graph/run/lane_stores.hpp"

namespace hdmr_adp::graph {

Alternator::Alternator(const CompiledModel& model)
    : plan_(model.alternatives_plan), machine_(model.alternator) {
  std::size_t cases = 0;
  for (const Cases& distribution : plan_.distributions) cases += distribution.size();
  // Pointers into these must hold.
  values_.reserve(plan_.distributions.size() * kLanes);
  rows_.reserve(2 * cases);

  const std::vector<Variable>& states = model.problem.info.states;
  const std::vector<int>& replaced = plan_.alternatives.variants.replaced;
  for (std::size_t i = 0; i < plan_.distributions.size(); ++i)
    lay_out(states[i < states.size() ? i : replaced[i - states.size()]], plan_.distributions[i]);
}

void Alternator::lay_out(const Variable& variable, const Cases& cases) {
  LaneVariable& distribution = distributions_.emplace_back();
  distribution.size = variable.size;
  if (cases.size() == 1) {
    Value* values = &*values_.insert(values_.end(), kLanes, 0);
    transfers_.push_back({&machine_.numbers(cases[0].value), &variable, values, nullptr});
    distribution.values = values;
    return;
  }
  const auto add_row = [&](NodeId id, const Variable* of) {
    transfers_.push_back({&machine_.numbers(id), of, nullptr, rows_.emplace_back().data()});
  };
  distribution.probabilities = rows_.data() + rows_.size();
  if (variable.size == 2) return add_row(cases.back().probability, nullptr);
  distribution.points = static_cast<int>(cases.size());
  for (const Case& point : cases) {
    add_row(point.value, &variable);
    add_row(point.probability, nullptr);
  }
}

void Alternator::forecast(const TupleBlock& block, AlternativesForecast& forecast) {
  machine_.run(block);
  for (const auto& [numbers, variable, values, row] : transfers_) {
    if (variable == nullptr) {
      store_probabilities(*numbers, block.count, row);
    } else if (values != nullptr) {
      store_values(*numbers, *variable, block.count, values);
    } else {
      store_point_values(*numbers, *variable, block.count, row);
    }
  }
  forecast.distributions = distributions_;
  forecast.common_loss = machine_.numbers(plan_.common_loss).data();
  for (const auto& [nodes, numbers] : {std::pair{&plan_.extra_losses, &forecast.extra_losses},
                                       {&plan_.slacks, &forecast.slacks},
                                       {&plan_.usages, &forecast.usages}}) {
    numbers->resize(nodes->size());
    std::ranges::transform(*nodes, numbers->begin(),
                           [&](NodeId id) { return machine_.numbers(id).data(); });
  }
  forecast.feasible.resize(plan_.feasible.size());
  std::ranges::transform(plan_.feasible, forecast.feasible.begin(),
                         [&](NodeId id) { return machine_.mask(id); });
  forecast.faulty = machine_.mask(plan_.faulty);
}

}  // namespace hdmr_adp::graph
