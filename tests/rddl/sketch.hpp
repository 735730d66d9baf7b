// Small RDDL models for tests, written as their parts.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "model/stepper.hpp"
#include "rddl/rddl.hpp"
#include "support/errors.hpp"

namespace hdmr_adp::testing {

// The defaults make a model that loads. It has the objects a, b, c with WEIGHT 1, 2, 4.
struct Sketch {
  std::string fluents = "on : {state-fluent, bool, default = false};";
  std::string actions = "go : {action-fluent, bool, default = false};";
  std::string cpfs = "on' = on;";
  std::string reward = "0";
  std::string sections{};
  std::string instance{};
  std::map<std::string, std::string> overrides{};

  // The fluents are on line 3, the cpfs on line 4, the reward on 5 and the sections on 6.
  std::string text() const {
    return "domain d { types { item : object; level : {@low, @mid, @high}; };\n"
           "pvariables { WEIGHT(item) : {non-fluent, real, default = 1};\n" +
           fluents + actions + "};\ncpfs { " + cpfs + " };\nreward = " + reward + ";\n" + sections +
           "}\ninstance i { domain = d; objects { item : {a, b, c}; }; horizon = 5;\n"
           "non-fluents { WEIGHT(b) = 2; WEIGHT(c) = 4; }; " +
           instance + "}\n";
  }

  std::unique_ptr<Model> load(std::vector<std::string>& warnings) const {
    const RddlSource source{"test.rddl", text()};
    return make_rddl_model({&source, 1}, overrides, std::nullopt, warnings);
  }
  std::unique_ptr<Model> load() const {
    std::vector<std::string> warnings;
    return load(warnings);
  }
  std::string error() const {
    return input_error_of([&] { load(); });
  }
};

using Point = std::vector<Value>;
using Row = std::vector<Coordinate>;  // a point as steppers take it
using Law = std::map<Point, double>;

struct Step {
  Law law;
  double reward = 0.0;
};

// Empty if the model cannot list its successors.
inline Step listed_step(const Model& model, const Point& state, const Point& action) {
  Outcomes outcomes;
  model.successors(0, state, action, outcomes);
  Step step;
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    step.law[{outcomes.state(i).begin(), outcomes.state(i).end()}] += outcomes.probability(i);
    step.reward += outcomes.probability(i) * outcomes.payoff(i);
  }
  return step;
}

// The same tuple in every lane, with the keys first, first + 1, ...
inline TupleBlock block_of(const Model& model, const Point& state, const Point& action,
                           std::uint64_t first_key = 0) {
  TupleBlock block(model.info());
  block.count = kLanes;
  for (int lane = 0; lane < kLanes; ++lane) {
    put_lane(block.states, lane, coordinates_of(model.info().states, state));
    put_lane(block.actions, lane, coordinates_of(model.info().actions, action));
    block.keys[lane] = first_key + lane;
  }
  return block;
}

// What a forecast says of one next state.
inline double forecast_probability(const Model& model, const Forecast& forecast, int lane,
                                   const Point& next) {
  double total = 0.0;
  for (int s = 0; s < forecast.count; ++s) {
    const Scenario& scenario = forecast.scenarios[s];
    double probability = scenario.weight[lane];
    for (std::size_t i = 0; i < next.size(); ++i) {
      probability *= scenario.chance(model.info(), static_cast<int>(i), next[i], lane);
    }
    total += probability;
  }
  return total;
}

}  // namespace hdmr_adp::testing
