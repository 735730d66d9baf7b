#include "graph/step/derived.hpp"

#include <fmt/core.h>

#include <array>
#include <map>
#include <set>
#include <sstream>

#include "core/parse_number.hpp"
#include "graph/expression/functions.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr std::size_t kLongestFormula = 1 << 15;  // in characters
constexpr int kDeepestFormula = 1000;
constexpr double kMostDerivedValues = 4096;

struct BinaryWord {
  Op op;
  std::string_view word;
};
constexpr std::array<BinaryWord, 6> kBinaryWords{{{Op::multiply, "*"},
                                                  {Op::divide, "/"},
                                                  {Op::minimum, "min"},
                                                  {Op::maximum, "max"},
                                                  {Op::less, "<"},
                                                  {Op::less_equal, "<="}}};

bool has_few_values(const Node& node) {
  return node.integer && node.range.high - node.range.low < kMostDerivedValues;
}

class DerivedFinder {
 public:
  explicit DerivedFinder(Problem& problem) : problem_(problem), graph_(problem.step.graph) {}

  std::vector<std::string> find() {
    open_ = {{problem_.step.reward, false}, {problem_.step.terminal_reward, false}};
    for (const Limit& limit : problem_.step.limits) open_.emplace_back(limit.excess, true);
    for (std::set<std::pair<NodeId, bool>> seen; !open_.empty();) {
      const auto [id, is_bent] = open_.back();
      open_.pop_back();
      if (graph_[id].reads(kReadsState) && seen.emplace(id, is_bent).second) visit(id, is_bent);
      if (formulas_.size() > problem_.info.states.size()) return {};
    }
    return {formulas_.begin(), formulas_.end()};
  }

 private:
  bool is_of_state(NodeId id) const { return graph_[id].inputs == kReadsState; }

  void open_arguments(NodeId id, bool is_bent) {
    for (const NodeId argument : graph_[id].arguments) open_.emplace_back(argument, is_bent);
  }

  // `is_bent` is whether something other than a polynomial reads it. Terms hold a polynomial.
  void visit(NodeId id, bool is_bent) {
    const Node& node = graph_[id];
    if (node.op == Op::select) {
      open_.emplace_back(node.arguments[0], true);
      open_.insert(open_.end(), {{node.arguments[1], is_bent}, {node.arguments[2], is_bent}});
    } else if (node.op == Op::less || node.op == Op::less_equal) {
      // The value may jump there, which no hinge can follow.
      offer(id);
      open_arguments(id, true);
    } else if (node.op == Op::sum && is_bent) {
      visit_bent_sum(id);
    } else if (node.op == Op::sum || node.op == Op::multiply || node.op == Op::scale) {
      open_arguments(id, is_bent);
    } else if (std::ranges::count_if(node.arguments,
                                     [&](NodeId own) { return !graph_.is_constant(own); }) < 2 ||
               !offer(id)) {
      open_arguments(id, true);
    }
  }

  void visit_bent_sum(NodeId id) {
    constexpr std::size_t kMostTerms = 4096;
    std::map<NodeId, double> weights;
    std::vector<Addend> waiting{{id}};
    for (std::size_t opened = 0; !waiting.empty() && opened < kMostTerms; ++opened) {
      const auto [term, weight] = waiting.back();
      waiting.pop_back();
      const Node& node = graph_[term];
      for (std::size_t i = 0; node.op == Op::sum && i < node.arguments.size(); ++i)
        waiting.push_back({node.arguments[i], weight * node.weights[i]});
      if (node.op != Op::sum && !graph_.is_constant(term)) weights[term] += weight;
    }
    std::vector<Addend> of_state;
    for (const auto& [term, weight] : weights) {
      if (is_of_state(term) && weight != 0.0 && !formula_of(term).empty()) {
        of_state.push_back({term, weight});
      } else {
        open_.emplace_back(term, true);
      }
    }
    // One scale and sign for all the ways to write it.
    const double unit = of_state.empty() ? 1.0 : of_state[0].weight;
    for (Addend& term : of_state) term.weight /= unit;
    if (of_state.size() > 1 && offer(graph_.sum(of_state))) return;
    for (const Addend& term : of_state) open_.emplace_back(term.node, true);
  }

  bool offer(NodeId id) {
    if (!is_of_state(id) || graph_.variables_read({&id, 1}, Op::state).size() < 2) return false;
    if (!is_numeric(problem_.info) && !has_few_values(graph_[id])) return false;
    std::string formula = formula_of(id);
    if (formula.empty()) return false;
    formulas_.insert(std::move(formula));
    return true;
  }

  // Empty if there is none.
  std::string formula_of(NodeId id) const {
    std::string text;
    return write(id, 0, text) ? text.substr(1) : "";
  }

  bool write(NodeId id, int depth, std::string& text) const {
    const Node& node = graph_[id];
    if (depth == kDeepestFormula || text.size() > kLongestFormula) return false;
    if (node.op == Op::constant) {
      text += fmt::format(" {}", node.value);
      return std::isfinite(node.value);
    }
    if (node.op == Op::state) {
      text += fmt::format(" x{}", node.index);
      return is_graded(problem_.info.states[node.index]) &&
             !std::ranges::binary_search(problem_.clocks.variables, node.index);
    }
    const bool is_call = node.op == Op::function;
    const std::size_t count = is_call ? functions()[node.index].arity : node.arguments.size();
    for (std::size_t i = 0; i < count; ++i) {
      if (!write(node.arguments[i], depth + 1, text)) return false;
      if (node.op == Op::sum && node.weights[i] != 1.0)
        text += fmt::format(" {} *", node.weights[i]);
    }
    const auto* const named = std::ranges::find(kBinaryWords, node.op, &BinaryWord::op);
    std::string name(named != kBinaryWords.end() ? named->word
                     : is_call                   ? functions()[node.index].name
                                                 : "");
    if (node.op == Op::sum) name = fmt::format("{} +{}", node.value, count + 1);
    text += " " + name;
    // The graph's own functions have names of several words, which a formula cannot hold.
    return !name.empty() && !(is_call && name.find(' ') != std::string::npos);
  }

  const Problem& problem_;
  Graph& graph_;
  std::vector<std::pair<NodeId, bool>> open_;
  std::set<std::string> formulas_;
};

NodeId read_formula(Graph& graph, std::span<const NodeId> states, const std::string& formula) {
  std::vector<NodeId> stack;
  const auto require = [&](bool holds) {
    if (!holds)
      throw InputError(
          fmt::format("the policy's formula '{:.60}' does not fit the model", formula));
  };
  const auto take = [&](std::size_t count) {
    require(count <= stack.size());
    std::vector<NodeId> taken(stack.end() - static_cast<std::ptrdiff_t>(count), stack.end());
    stack.resize(stack.size() - count);
    return taken;
  };
  require(formula.size() <= 2 * kLongestFormula);
  std::istringstream words(formula);
  for (std::string word; words >> word;) {
    NodeId result = kFalse;
    const auto* const named = std::ranges::find(kBinaryWords, word, &BinaryWord::word);
    if (const auto number = parse_number<double>(word)) {
      result = graph.constant(*number);
    } else if (const auto count = parse_number<std::size_t>(std::string_view(word).substr(1))) {
      require(word[0] == '+' || (word[0] == 'x' && *count < states.size()));
      result = word[0] == '+' ? graph.total(take(*count)) : states[*count];
    } else if (named != kBinaryWords.end()) {
      result = graph.make(named->op, take(2));
    } else {
      require(find_function(word) >= 0);
      const std::vector<NodeId> arguments = take(functions()[find_function(word)].arity);
      result = graph.call(word, arguments[0], arguments.size() > 1 ? arguments[1] : kFalse);
    }
    stack.push_back(result);
  }
  require(stack.size() == 1);
  return stack[0];
}

void append_derived(Problem& problem, NodeId value) {
  Step& step = problem.step;
  Graph& graph = step.graph;
  const auto at_start = [&](NodeId id) {
    return graph.evaluate({&id, 1}, problem.initial_state, {}, 0)[id];
  };
  const Interval range = graph[value].range;
  const bool is_whole_number = has_few_values(graph[value]);
  // The model may never ask for it where it is not a number.
  if (range.is_whole()) {
    const double usual = std::isfinite(at_start(value)) ? at_start(value) : 0.0;
    value =
        graph.select(graph.within(value, {-kMaxNumber, kMaxNumber}), value, graph.constant(usual));
  }
  std::unordered_map<NodeId, NodeId> moves;
  for (std::size_t v = 0; v < step.states.size(); ++v) {
    if (graph[step.states[v]].op == Op::state) moves[step.states[v]] = step.next_states[v];
  }
  const NodeId next = graph.with_nodes({value}, kReadsState, std::move(moves))[0];
  step.next_states.push_back(is_whole_number ? graph.clamp(next, range) : next);

  const auto index = static_cast<int>(step.states.size());
  const std::string name = fmt::format("_derived{}", problem.derived.size());
  const Variable& variable = problem.info.states.emplace_back(
      is_whole_number ? Variable::integer(name, static_cast<std::int64_t>(range.low),
                                          static_cast<std::int64_t>(range.high))
                      : Variable::real(name, range.low, range.high));
  step.states.push_back(is_whole_number ? graph.variable(Op::state, index, range, false)
                                        : graph.numeric_variable(Op::state, index, range, false));
  problem.initial_state.push_back(nearest_coordinate(variable, at_start(value)));
  if (!step.intended_ranges.empty()) step.intended_ranges.emplace_back();
  if (!step.start_order.empty()) {
    step.starts.resize(index + 1, value);
    step.start_order.push_back(index);
  }
  problem.derived.push_back(value);
}

}  // namespace

std::vector<std::string> find_derived_variables(Problem& problem) {
  if (std::ranges::count_if(problem.info.states, is_graded) < 2) return {};
  return DerivedFinder(problem).find();
}

Problem with_derived_variables(Problem problem, std::span<const std::string> formulas) {
  const std::vector<NodeId> states = problem.step.states;
  if (formulas.size() > states.size()) throw InputError("the policy has too many formulas");
  for (const std::string& formula : formulas)
    append_derived(problem, read_formula(problem.step.graph, states, formula));
  return problem;
}

}  // namespace hdmr_adp::graph
