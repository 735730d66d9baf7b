#include "graph/description/operations.hpp"

#include <fmt/core.h>

#include <array>

#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {
namespace {

struct NamedOp {
  std::string_view name;
  Op op;
  int least, most;  // arguments; both -1 if the operation needs more than those
};

constexpr int kAnyNumber = std::numeric_limits<int>::max();
constexpr auto kNamedOps = std::to_array<NamedOp>({
    {"constant", Op::constant, -1, -1},
    {"variable", Op::state, -1, -1},
    {"variable", Op::action, -1, -1},
    {"uniform", Op::draw, -1, -1},
    {"sum", Op::sum, -1, -1},
    {"lookup", Op::lookup, -1, -1},
    {"draw Bernoulli", Op::bernoulli, -1, -1},
    {"draw option", Op::discrete, -1, -1},
    {"draw column", Op::row_draw, -1, -1},
    {"not", Op::logical_not, 1, 1},
    {"all", Op::all, 0, kAnyNumber},
    {"any", Op::any, 0, kAnyNumber},
    {"equal", Op::equal, 2, 2},
    {"less", Op::less, 2, 2},
    {"less_equal", Op::less_equal, 2, 2},
    {"select", Op::select, 3, 3},
    {"pick", Op::pick, 2, kAnyNumber},
    {"multiply", Op::multiply, 2, 2},
    {"divide", Op::divide, 2, 2},
    {"min", Op::minimum, 2, 2},
    {"max", Op::maximum, 2, 2},
});

}  // namespace

std::string name_of(const Node& node) {
  if (node.op == Op::function) return std::string(functions()[node.index].name);
  if (node.op == Op::variate)
    return fmt::format("{}{}", kDrawPrefix, distributions()[node.index].name);
  return std::string(std::ranges::find(kNamedOps, node.op, &NamedOp::op)->name);
}

NodeId apply_named(Graph& graph, std::string_view name, std::vector<NodeId> arguments) {
  const auto count = std::ssize(arguments);
  if (const auto* found = std::ranges::find(kNamedOps, name, &NamedOp::name);
      found != kNamedOps.end()) {
    if (count >= found->least && count <= found->most)
      return graph.make(found->op, std::move(arguments));
  } else if (const int function = find_function(name);
             function >= 0 && count >= functions()[function].arity && count <= 2) {
    arguments.resize(2, kFalse);
    return graph.make(Op::function, std::move(arguments), function);
  }
  throw InputError(fmt::format("there is no operation '{}' of {} arguments", name, count));
}

}  // namespace hdmr_adp::graph
