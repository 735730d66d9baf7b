// Mathematical functions, with the conventions of NumPy: `round` takes halves to the
// even neighbour, `div` rounds down, and `mod` has the sign of the divisor.
#pragma once

#include <span>
#include <string_view>

#include "graph/expression/interval.hpp"

namespace hdmr_adp::graph {

struct Function {
  enum class Result { real, integer, like_arguments };

  std::string_view name;
  int arity;
  Result result;
  double (*apply)(double, double);
  // Null for an increasing function of one argument.
  Interval (*bound)(Interval, Interval);
};

std::span<const Function> functions();

// The index in functions(), or -1.
int find_function(std::string_view name);

}  // namespace hdmr_adp::graph
