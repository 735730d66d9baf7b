// Random RDDL models, each with its meaning written a second time as plain C++ closures.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "rddl/sketch.hpp"

namespace hdmr_adp::testing {

// One way through a step. `path` holds the options taken so far; later draws take their first.
struct Trace {
  int draw(const std::vector<double>& probabilities) {
    if (position == path.size()) path.push_back(0);
    widths.resize(path.size());
    widths[position] = static_cast<int>(probabilities.size());
    probability *= probabilities[path[position]];
    return path[position++];
  }

  bool advance() {
    while (!path.empty() && ++path.back() == widths[path.size() - 1]) path.pop_back();
    position = 0;
    probability = 1.0;
    return !path.empty();
  }

  std::map<std::string, double> values;
  std::vector<int> path;
  std::vector<int> widths;
  std::size_t position = 0;
  double probability = 1.0;
};

struct Formula {
  std::string text;
  std::function<double(Trace&)> value;
};

// The state is p, q, n (0..3) and e (a level); the action is go, up and k (0..2).
class RandomModel {
 public:
  explicit RandomModel(std::uint64_t seed) : random_(seed) {
    precondition_ = binary("|", truth(3), truth(2), std::logical_or<>());
    draws_here_ = 1;
    truths_.push_back(define("luck", truth(2)));
    levels_.push_back(define("mood", level(2)));
    numbers_.push_back(define("count", clamped(number(2))));
    truths_.push_back(define("p'", truth(3)));
    define("q'", truth(3));
    const std::string stock = define("n'", clamped(number(3)));
    define("e'", level(2));
    numbers_.push_back(stock);
    reward_ = number(3);
  }

  Sketch sketch() const {
    std::string cpfs;
    for (const auto& [name, formula] : definitions_) cpfs += name + " = " + formula.text + ";\n";
    return {.fluents =
                "p : {state-fluent, bool}; q : {state-fluent, bool};"
                "n : {state-fluent, int}; e : {state-fluent, level};"
                "luck : {interm-fluent, bool}; mood : {interm-fluent, level};"
                "count : {interm-fluent, int};",
            .actions =
                "go : {action-fluent, bool}; up : {action-fluent, bool, default = true};"
                "k : {action-fluent, int};",
            .cpfs = cpfs,
            .reward = reward_.text,
            .sections = "action-preconditions { (k == 2 ^ go) | " + precondition_.text + "; };",
            .overrides = {{"n", "0..3"}, {"k", "0..2"}}};
  }

  bool feasible(const Point& state, const Point& action) const {
    Trace trace = start(state, action);
    return (action[2] == 2 && action[0] == 1) || precondition_.value(trace) != 0.0;
  }

  Step step(const Point& state, const Point& action) const {
    Step step;
    Trace trace = start(state, action);
    do {
      for (const auto& [name, formula] : definitions_) trace.values[name] = formula.value(trace);
      const double reward = reward_.value(trace);
      Point next;
      for (const char* name : {"p'", "q'", "n'", "e'"}) {
        next.push_back(static_cast<Value>(trace.values[name]));
      }
      if (trace.probability > 0.0) step.law[next] += trace.probability;
      step.reward += trace.probability * reward;
    } while (trace.advance());
    return step;
  }

 private:
  static Trace start(const Point& state, const Point& action) {
    Trace trace;
    trace.values = {{"p", state[0]},   {"q", state[1]},   {"n", state[2]}, {"e", state[3]},
                    {"go", action[0]}, {"up", action[1]}, {"k", action[2]}};
    return trace;
  }

  std::string define(const std::string& name, const Formula& formula) {
    definitions_.emplace_back(name, formula);
    draws_here_ = 2;
    return name;
  }

  int below(int count) { return static_cast<int>(random_.below(count)); }
  bool take_draw() { return draws_here_-- > 0 && draws_left_-- > 0; }

  Formula fluent(const std::vector<std::string>& names) {
    const std::string& name = names[random_.below(names.size())];
    return {name, [name](Trace& trace) { return trace.values.at(name); }};
  }

  static Formula constant(const std::string& text, double value) {
    return {text, [value](Trace&) { return value; }};
  }

  template <class Operation>
  static Formula binary(const std::string& symbol, const Formula& a, const Formula& b,
                        Operation operation) {
    const bool is_function = symbol[0] == 'm';
    return {is_function ? symbol + "[" + a.text + ", " + b.text + "]"
                        : "(" + a.text + " " + symbol + " " + b.text + ")",
            [=](Trace& trace) {
              const double left = a.value(trace);
              return static_cast<double>(operation(left, b.value(trace)));
            }};
  }

  static Formula conditional(const Formula& test, const Formula& a, const Formula& b) {
    return {"(if (" + test.text + ") then " + a.text + " else " + b.text + ")",
            [=](Trace& trace) { return (test.value(trace) != 0.0 ? a : b).value(trace); }};
  }

  static Formula clamped(const Formula& x) {
    return {"min[3, max[0, " + x.text + "]]",
            [=](Trace& trace) { return std::clamp(x.value(trace), 0.0, 3.0); }};
  }

  Formula chance(int depth) {
    return below(2) == 0 ? constant("0.25", 0.25)
                         : binary("/", clamped(number(depth)), constant("3", 3), std::divides<>());
  }

  Formula truth(int depth) {
    if (below(3) == 0 && take_draw()) {
      const Formula p = chance(depth - 1);
      return {"Bernoulli(" + p.text + ")", [=](Trace& trace) {
                const double value = p.value(trace);
                return trace.draw({1 - value, value});
              }};
    }
    switch (depth-- <= 0 ? 0 : below(9)) {
      case 1:
        return binary("^", truth(depth), truth(depth), std::logical_and<>());
      case 2:
        return binary("|", truth(depth), truth(depth), std::logical_or<>());
      case 3:
        return binary("=>", truth(depth), truth(depth), std::less_equal<>());
      case 4:
        return binary("<=>", truth(depth), truth(depth), std::equal_to<>());
      case 5:
        return binary("<", number(depth), number(depth), std::less<>());
      case 6:
        return binary(">=", number(depth), number(depth), std::greater_equal<>());
      case 7:
        return binary("~=", level(depth), level(depth), std::not_equal_to<>());
      case 8:
        return conditional(truth(depth), truth(depth), truth(depth));
      default:
        return fluent(truths_);
    }
  }

  Formula number(int depth) {
    if (below(5) == 0 && take_draw()) {
      const Formula p = chance(depth - 1);
      return {"Binomial(2, " + p.text + ")", [=](Trace& trace) {
                const double x = p.value(trace);
                return trace.draw({(1 - x) * (1 - x), 2 * x * (1 - x), x * x});
              }};
    }
    switch (depth-- <= 0 ? below(2) : below(9)) {
      case 1:
        return below(2) == 0 ? constant("2", 2) : truth(0);
      case 2:
        return binary("+", number(depth), number(depth), std::plus<>());
      case 3:
        return binary("-", number(depth), number(depth), std::minus<>());
      case 4:
        return binary("*", number(depth), number(depth), std::multiplies<>());
      case 5:
        return binary("max", number(depth), number(depth), std::ranges::max);
      case 6:
        return binary("mod", number(depth), constant("3", 3),
                      [](double x, double y) { return x - y * std::floor(x / y); });
      case 7:
        return conditional(truth(depth), number(depth), number(depth));
      case 8:
        return truth(depth);
      default:
        return fluent(numbers_);
    }
  }

  Formula level(int depth) {
    if (below(3) == 0 && take_draw()) {
      const Formula p = chance(depth - 1);
      return {"UnnormDiscrete(level, @high : 1, @low : " + p.text + ", @mid : 0.5)",
              [=](Trace& trace) {
                const double x = p.value(trace);
                return trace.draw({x / (x + 1.5), 0.5 / (x + 1.5), 1 / (x + 1.5)});
              }};
    }
    if (depth > 0 && below(2) == 0) {
      return conditional(truth(depth - 1), level(depth - 1), level(depth - 1));
    }
    return below(3) == 0 ? constant("@mid", 1) : fluent(levels_);
  }

  Random random_;
  // Few enough for brute force: in the current definition, and in all.
  int draws_here_ = 0;
  int draws_left_ = 7;
  std::vector<std::string> truths_{"p", "q", "go", "up"};
  std::vector<std::string> numbers_{"n", "k"};
  std::vector<std::string> levels_{"e"};
  std::vector<std::pair<std::string, Formula>> definitions_;
  Formula precondition_;
  Formula reward_;
};

}  // namespace hdmr_adp::testing
