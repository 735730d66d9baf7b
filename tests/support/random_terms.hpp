// Random sparse expansions and sample points, for property tests.
#pragma once

#include <set>
#include <vector>

#include "expansion/sparse/term_sum.hpp"
#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::testing {

inline std::vector<Variable> mixed_variables() {
  return {Variable::boolean("a"),       Variable::boolean("b"),
          Variable::integer("c", 0, 6), Variable::categorical("d", {"x", "y", "z"}),
          Variable::integer("e", 0, 4), Variable::boolean("f")};
}

inline std::vector<Value> random_point_in(std::span<const Variable> space, Random& random) {
  std::vector<Value> point(space.size());
  for (std::size_t v = 0; v < space.size(); ++v) {
    point[v] = static_cast<Value>(random.below(space[v].size));
  }
  return point;
}

// The constant comes first.
inline TermSum random_term_sum(std::span<const Variable> space, std::size_t count, Random& random) {
  std::set<Term> terms{{}};
  while (terms.size() < count) {
    Term term;
    const std::size_t first = random.below(space.size());
    for (std::size_t i = 0; i < space.size(); ++i) {
      const auto v = static_cast<std::int32_t>((first + i) % space.size());
      if (random.below(2) == 0) continue;
      term.push_back({v, static_cast<Factor::Kind>(random.below(4)),
                      static_cast<Value>(random.below(space[v].size))});
    }
    terms.insert(term);
  }
  TermSum sum{std::make_shared<const TermTree>(std::vector<Term>(terms.begin(), terms.end())), {}};
  for (std::size_t t = 0; t < count; ++t) {
    sum.weights.push_back(static_cast<float>(random.uniform() - 0.5));
  }
  return sum;
}

}  // namespace hdmr_adp::testing
