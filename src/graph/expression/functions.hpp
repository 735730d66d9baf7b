// Mathematical functions, with the conventions of NumPy: `round` takes halves to the even
// neighbour, `div` rounds down, and `mod` has the sign of the divisor.
#pragma once

#include <span>
#include <string_view>

#include "graph/expression/node.hpp"

namespace hdmr_adp::graph {

class Graph;

// A call f = function(x, y) in a graph.
struct Call {
  Graph& graph;
  NodeId x, y, f;
};

struct Function {
  enum class Result { real, integer, like_arguments };

  std::string_view name;
  int arity;
  Result result;
  double (*apply)(double, double);
  // Null for a monotone function of one argument.
  Interval (*bound)(Interval, Interval);
  // Nodes for the derivatives. Null where one is 0, or the function only jumps.
  NodeId (*slope_by_x)(const Call&) = nullptr;
  NodeId (*slope_by_y)(const Call&) = nullptr;
};

// The first of functions(), which the machine computes in vectors.
enum VectorFunction { kAbs, kRound, kFloor, kCeil, kSqrt };

std::span<const Function> functions();

// The index in functions(), or -1.
int find_function(std::string_view name);

}  // namespace hdmr_adp::graph
