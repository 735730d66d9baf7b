// Distributions of one or two parameters, defined as NumPy samples them.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "graph/expression/interval.hpp"

namespace hdmr_adp::graph {

struct Parameter {
  std::string_view name;
  Interval allowed;
  std::string_view rule;  // completes "it must be ..."
};

struct Distribution {
  // For messages.
  std::string_view title() const { return name.substr(name.rfind(' ') + 1); }

  std::string_view name;
  int arity;
  std::array<Parameter, 2> parameters;
  // The quantile at a number in (0, 1), for allowed parameters. So close parameters give close
  // draws under common random numbers, and evenly spread numbers give evenly spread draws.
  double (*draw)(double uniform, double a, double b);
  // Bounds on the draw. An endless tail is cut where less than 1e-14 of the probability is left.
  Interval (*support)(Interval a, Interval b);
  // Null unless the values are integers.
  double (*mass)(double value, double a, double b);
};

std::span<const Distribution> distributions();

// Where the parameters are allowed.
Interval support_of(const Distribution& distribution, Interval a, Interval b);

// The index in distributions(), or -1.
int find_distribution(std::string_view name);

}  // namespace hdmr_adp::graph
