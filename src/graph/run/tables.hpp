// Finds the parts of a program that are cheaper to look up than to compute: a choice among
// constants, and anything costly that depends only on one small whole number, its key. Such are a
// price by the hour, the masses of a count, and the count's quantiles.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

// Of an integer draw, with a row for each value of its key. A guide gives the outcome for each
// slice of the uniform numbers, or where to begin the search (Chen and Asau's method).
struct Quantiles {
  int search(int row, int first, double uniform) const {
    const double* sums = &cumulative[static_cast<std::size_t>(row) * width];
    while (uniform > sums[first]) ++first;
    return first;
  }

  int rows = 0;
  int width = 0;
  int guide_size = 0;
  double lowest = 0.0;
  std::vector<double> cumulative;   // infinite from a row's last possible value on
  std::vector<std::int16_t> guide;  // ~first where the slice has several outcomes
};

// For look-ahead, which takes many of them. They err by under 2e-4, and far less on average.
void interpolate_normal_quantiles(const double* uniforms, int count, double* out);

struct Tabulated {
  std::vector<NodeId> arguments;  // the key, or the draw and the key
  double lowest_key = 0.0;
  std::vector<double> values{};  // by key
  std::optional<Quantiles> quantiles{};
};

// By node. Nothing that only these nodes read needs to be computed.
using Tabulation = std::unordered_map<NodeId, Tabulated>;
Tabulation tabulate(const Graph& graph, std::span<const NodeId> roots);

}  // namespace hdmr_adp::graph
