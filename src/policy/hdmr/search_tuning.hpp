// How a policy turns its expansions into a decision. A policy file lists these fields.
#pragma once

#include <vector>

#include "core/named_numbers.hpp"

namespace hdmr_adp {

struct SearchTuning {
  // Up to this many feasible actions are simply tried, one by one.
  int most_listed_actions = 256;
  // A prediction v below the least loss f in the sample counts as f + trust_below_floor * (v - f).
  double trust_below_floor = 0.01;
  // The breadth of a search: the proposals that it starts from, and the chains, swaps and repairs
  // that a round tries. With 0, it starts from the default action and changes one variable.
  int search_width = 16;
  // The most rounds of a search. While the policy is being fitted, they are a third of these.
  int search_rounds = 6;

  // Of a descent over real actions.
  // Random starts, where some variables are not graded or no other start is feasible.
  int random_starts = 4;
  // The most descents, with a scan between each two.
  int most_descents = 3;
  // The most iterations of one: this many,
  int descent_iterations = 8;
  // and this many more for each graded variable.
  double iterations_per_variable = 1.5;
  // It ends after this many iterations that gain nothing,
  int descent_failures = 3;
  // which includes gains under this share of the largest one.
  double negligible_gain = 0.003;
  // How far its first probes lie, as a share of each variable's scale.
  double first_radius = 0.02;
  // They move closer by this factor after each failure.
  double radius_shrinkage = 5;
  // Where Q is straight, its first step is this many radii long.
  double straight_radii = 5;
  // This many raises are each paired with this many cuts.
  int swap_width = 5;

  bool operator==(const SearchTuning&) const = default;
};

inline std::vector<NamedNumber> fields_of(SearchTuning& search) {
  return {{"most_listed_actions", &search.most_listed_actions},
          {"trust_below_floor", &search.trust_below_floor},
          {"search_width", &search.search_width},
          {"search_rounds", &search.search_rounds},
          {"random_starts", &search.random_starts},
          {"most_descents", &search.most_descents},
          {"descent_iterations", &search.descent_iterations},
          {"iterations_per_variable", &search.iterations_per_variable},
          {"descent_failures", &search.descent_failures},
          {"negligible_gain", &search.negligible_gain},
          {"first_radius", &search.first_radius},
          {"radius_shrinkage", &search.radius_shrinkage},
          {"straight_radii", &search.straight_radii},
          {"swap_width", &search.swap_width}};
}

}  // namespace hdmr_adp
