#include "graph/expression/derivatives.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "expansion/sparse/term_sum.hpp"
#include "graph/expression/functions.hpp"
#include "rddl/sketch.hpp"

namespace hdmr_adp::graph {
namespace {

template <class T>
const T& any_of(const std::vector<T>& options, Random& random) {
  return options[random.below(options.size())];
}

// Arguments are moved into each function's domain.
NodeId random_node(Graph& graph, const std::vector<NodeId>& known, Random& random) {
  const NodeId a = any_of(known, random);
  const NodeId b = any_of(known, random);
  const auto near_half = [&](NodeId x) { return graph.sum({{graph.call("tanh", x), 0.3}}, 0.5); };
  switch (random.below(8)) {
    case 0:
      return graph.sum({{a, random.uniform() - 0.5}, {b, -1.0}}, 0.3);
    case 1:
      return graph.multiply(a, near_half(b));
    case 2:
      return graph.divide(a, near_half(b));
    case 3:
      return graph.make(random.below(2) == 0 ? Op::minimum : Op::maximum, {a, b});
    case 4:
      return graph.select(graph.less(a, b), any_of(known, random), b);
    case 5:
      return graph.make(Op::pick, {graph.call("floor", graph.sum({{near_half(a), 3.0}})), a, b,
                                   any_of(known, random)});
    default:
      const Function& function = functions()[random.below(functions().size() - 1)];
      if (function.apply == nullptr) return a;
      return graph.call(function.name, near_half(a),
                        function.arity == 2 ? graph.sum({{near_half(b), 0.7}}) : kFalse);
  }
}

// A difference across a jump or a kink says nothing, and shows as two sides that disagree.
template <class Evaluate>
bool matches_differences(double slope, double step, double tolerance, const Evaluate& shifted) {
  const double above = (shifted(step) - shifted(0.0)) / step;
  const double below = (shifted(0.0) - shifted(-step)) / step;
  if (std::abs(above - below) > 10 * tolerance * (1 + std::abs(above))) return false;
  EXPECT_NEAR(slope, (above + below) / 2,
              tolerance * (1 + std::abs(slope)) + std::abs(above - below));
  return true;
}

TEST(Derivatives, MatchDifferencesOnRandomGraphs) {
  constexpr int kGraphs = 300;
  int compared = 0;
  for (int seed = 0; seed < kGraphs; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    Graph graph;
    std::vector<NodeId> variables;
    std::array<double, 4> point{};
    for (int v = 0; v < 4; ++v) {
      variables.push_back(graph.numeric_variable(v < 2 ? Op::state : Op::action, v % 2, {}, false));
      point[v] = 2 * random.uniform() - 1;
    }
    std::vector<NodeId> known = variables;
    while (known.size() < 24) known.push_back(random_node(graph, known, random));
    std::vector<WeighedOutput> outputs;
    for (std::size_t i = 16; i < known.size(); ++i)
      outputs.push_back({known[i], graph.constant(random.uniform())});
    const std::vector<NodeId> slopes = gradient(graph, outputs, variables);
    const auto values_at = [&](std::span<const NodeId> roots, Coordinates at) {
      return graph.evaluate(roots, at.first(2), at.last(2), 0);
    };
    for (int v = 0; v < 4; ++v) {
      compared += matches_differences(values_at(slopes, point)[slopes[v]], 1e-6, 1e-5,
                                      [&](double shift) {
                                        std::array moved = point;
                                        moved[v] += shift;
                                        const std::vector<double> values = values_at(known, moved);
                                        double total = 0.0;
                                        for (const WeighedOutput& part : outputs)
                                          total += graph[part.weight].value * values[part.output];
                                        return total;
                                      })
                      ? 1
                      : 0;
    }
  }
  EXPECT_GT(compared, 3.8 * kGraphs);
}

TEST(Derivatives, OfQPassThroughRealDrawsAndTheChancesOfOthers) {
  const std::vector<std::string> draws = {
      "Normal(x * u, 0.1 + y * y)", "Uniform(x - 2, 2 + u * y)",
      "Exponential(2 + u * x)",     "Gamma(3, 2 + y * u) / 4",
      "Laplace(u, 2 + x)",          "Weibull(3 + x, 2 + u)",
      "Gumbel(y, 2 + u) / 3",       "u * Bernoulli(0.5 + 0.3 * x * u)",
      "x * Poisson(2 + u) / 3",     "u * y"};
  const auto on = [](int variable, Factor::Kind kind) { return Factor{variable, kind, 0, 1.0F}; };
  const std::vector<Term> terms = {{},
                                   {on(0, Factor::Kind::parabola)},
                                   {on(0, Factor::Kind::line), on(1, Factor::Kind::line)},
                                   {on(1, Factor::Kind::above_squared)}};
  const TermSum sum{std::make_shared<TermTree>(terms), {0.0F, 0.5F, -0.7F, 0.3F}};
  const TermSumEvaluator value(sum);
  constexpr int kModels = 40;
  int compared = 0;
  for (int seed = 0; seed < kModels; ++seed) {
    Random random(seed);
    const testing::Sketch sketch{
        .fluents =
            "x : {state-fluent, real, default = 0}; y : {state-fluent, real, default = 0}; w : "
            "{interm-fluent, real};",
        .actions = "u : {action-fluent, real, default = 0};",
        .cpfs = fmt::format("w = {}; x' = sin[y] + w; y' = u * x + {};", draws[seed % draws.size()],
                            any_of(draws, random)),
        .reward = "-w * w - exp[u] * y"};
    SCOPED_TRACE(sketch.cpfs);
    const auto model = sketch.load();
    const auto stepper = make_stepper(*model);
    TupleBlock block(model->info());
    block.count = 1;
    const std::array<Coordinate*, 3> inputs{block.states.data(), &block.states[kLanes],
                                            block.actions.data()};
    for (Coordinate* input : inputs) *input = 1.6 * random.uniform() - 0.8;
    Slopes slopes;
    ASSERT_TRUE(stepper->differentiate(0, block, value, slopes));
    const std::array found{slopes.by_state[0], slopes.by_state[kLanes], slopes.by_action[0]};
    for (int v = 0; v < 3; ++v) {
      compared +=
          matches_differences(found[v], 2e-3, 5e-3,
                              [&, kept = *inputs[v]](double shift) {
                                *inputs[v] = kept + shift;
                                stepper->expect(0, block, value, slopes.losses, slopes.means);
                                *inputs[v] = kept;
                                return slopes.losses[0] + slopes.means[0];
                              })
              ? 1
              : 0;
    }
  }
  EXPECT_GT(compared, 2.8 * kModels);
}

}  // namespace
}  // namespace hdmr_adp::graph
