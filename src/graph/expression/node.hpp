// One operation of a model, and what it means for numbers and for intervals.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "graph/expression/table.hpp"

namespace hdmr_adp::graph {

using NodeId = std::int32_t;

// Every value is a double: false and true are 0 and 1, and an object is its index in its type.
enum class Op : std::uint8_t {
  constant,
  state,
  action,
  draw,           // uniform on (0, 1)
  scenario_draw,  // the same, but fixed within a scenario, and stratified across them
  seed,           // a number that the caller gives: the weight of an output in a gradient
  logical_not,
  all,
  any,
  equal,
  less,
  less_equal,
  select,  // condition, then, else
  pick,    // index, options...
  sum,     // value + sum of weights[i] * arguments[i]
  multiply,
  scale,  // the same, but 0 if the first is 0, whatever the second
  divide,
  minimum,  // these two ignore a NaN operand
  maximum,
  function,   // x, y; `index` is into functions()
  bernoulli,  // draw, probability
  discrete,   // draw, probabilities...
  variate,    // draw, a, b; `index` is into distributions()
  mass,       // value, a, b; likewise
  lookup,     // row, column; of `table`
  row_draw,   // draw, row; a column, with the entries of that row of `table` as probabilities
  choice,     // relevant, probabilities...; the option that the scenario takes
};

// Bits of Node::inputs.
inline constexpr std::uint8_t kReadsState = 1;
inline constexpr std::uint8_t kReadsAction = 2;
inline constexpr std::uint8_t kReadsDraw = 4;
inline constexpr std::uint8_t kReadsScenario = 8;
inline constexpr std::uint8_t kReadsSeed = 16;

struct Node {
  Op op = Op::constant;
  int index = 0;  // of the variable, draw, seed, choice, function or distribution
  double value = 0.0;
  bool numeric = false;  // a variable whose value holds its number
  std::vector<NodeId> arguments;
  std::vector<double> weights;
  const Table* table = nullptr;  // its graph keeps it

  // These follow from the above.
  Interval range;
  bool boolean = false;
  bool integer = false;
  std::uint8_t inputs = 0;

  bool reads(std::uint8_t input) const { return (inputs & input) != 0; }
  bool is_random() const { return reads(kReadsDraw); }
  bool is_distribution() const {
    return op == Op::bernoulli || op == Op::discrete || op == Op::variate || op == Op::row_draw;
  }
};

// The plain meaning of a node that has arguments, which the batched machine is tested against.
double compute(const Node& node, std::span<const double> arguments);

// Bounds on that value. They are exact when every argument is a point.
Interval bound(const Node& node, std::span<const Interval> arguments);

// The last option of positive probability takes what rounding leaves over.
double drawn_option(double uniform, std::span<const double> probabilities);

// Number `index` of the SplitMix64 stream that starts at `key`. Unlike Philox, it vectorises.
inline std::uint64_t draw_bits(std::uint64_t key, int index) {
  std::uint64_t bits = key + (static_cast<std::uint64_t>(index) + 1) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

// Strictly between 0 and 1.
inline double uniform_of(std::uint64_t bits) {
  return std::bit_cast<double>(bits >> 12 | 0x3FF0000000000000) - (1.0 - 0x1p-53);
}

}  // namespace hdmr_adp::graph
