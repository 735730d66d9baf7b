#include "solve/hdmr/fit/fresh_outcomes.hpp"

#include <numeric>

#include "core/space.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp {

FreshOutcomes::FreshOutcomes(Stepper& stepper, const SweepPlan& plan, int stage,
                             Coordinates state) {
  const ModelInfo& info = stepper.info();
  std::vector<Coordinate> action(info.actions.size());
  Random random(0);
  stepper.random_action(stage, state, random, action);
  TupleBlock block(info);
  block.count = 1;
  put_lane(block.states, 0, state);
  put_lane(block.actions, 0, action);
  Forecast forecast;
  stepper.forecast(stage, block, forecast);

  for (const int variable : plan.averaged) {
    const std::vector<Coordinate> values = std::exchange(values_, {});
    const std::vector<double> probabilities = std::exchange(probabilities_, {});
    for (std::size_t outcome = 0; outcome < probabilities.size(); ++outcome) {
      const Coordinates earlier =
          Coordinates(values).subspan(outcome * variables_.size(), variables_.size());
      for (Value x = 0; x < info.states[variable].size; ++x) {
        const double chance = forecast.scenarios[0].chance(info, variable, x, 0);
        if (chance == 0.0) continue;
        values_.insert(values_.end(), earlier.begin(), earlier.end());
        values_.push_back(x);
        probabilities_.push_back(probabilities[outcome] * chance);
      }
    }
    variables_.push_back(variable);
  }
  // The floats' rounding would otherwise act as a discount.
  const double total = std::accumulate(probabilities_.begin(), probabilities_.end(), 0.0);
  for (double& probability : probabilities_) probability /= total;
}

void FreshOutcomes::vary(std::span<Coordinate> states) const {
  const std::size_t width = states.size() / size();
  for (std::size_t outcome = 0; outcome < size(); ++outcome) {
    if (outcome > 0) std::copy_n(states.begin(), width, &states[outcome * width]);
    for (std::size_t i = 0; i < variables_.size(); ++i)
      states[outcome * width + variables_[i]] = values_[outcome * variables_.size() + i];
  }
}

void FreshOutcomes::average(std::span<const double> values, std::span<double> means) const {
  for (std::size_t i = 0; i < means.size(); ++i) {
    means[i] =
        std::inner_product(probabilities_.begin(), probabilities_.end(), &values[i * size()], 0.0);
  }
}

}  // namespace hdmr_adp
