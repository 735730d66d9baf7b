#pragma once

namespace hdmr_adp {

// How a policy turns its expansions into a decision. A policy file lists the fields that differ
// from the values here, so these never change: give a new default where Tuning declares `search`.
struct SearchTuning {
  // Up to this many feasible actions are simply tried, one by one.
  int most_listed_actions = 256;
  // A prediction v below the least loss f in the sample counts as f + trust_below_floor * (v - f).
  double trust_below_floor = 0.01;
  // Descents on the advantage that start a search; with 0, it starts from the default action.
  int proposal_starts = 4;
  // The points that those descents yield.
  int proposal_candidates = 16;
  // Descents of the greedy rule, which has no look-ahead to mend them.
  int greedy_starts = 8;
  // The most rounds of local search on Q.
  int search_rounds = 6;
  // Changes of one variable that a round tries.
  int most_single_moves = 64;
  // An ordered variable may move by any distance up to this, and by powers of two beyond it.
  int nearby_values = 8;
  // The most changes in one chain.
  int longest_chain = 12;
  // This many raises are each paired with this many cuts.
  int swap_width = 5;
  // With numeric actions: random starts, where some variables are not graded or no other is
  // feasible.
  int random_starts = 4;
  // The most descents, with a scan between each two.
  int most_descents = 3;
  // The most iterations of a descent: this many,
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
  // Whether a model's Branching is used.
  int uses_branches = 0;
  // A model's Alternatives are used: with 1 always, with 0 if they could be listed, with -1 never.
  int uses_alternatives = 0;
  // The most rounds of a search by a model's Parts; with 0 they are not used.
  int part_rounds = 0;
  // Whether a model's clocks stand for the stage, each stage then having its own sample.
  int follows_clocks = 0;
  // Whether actions that change nothing are left out, and a search tries only values that the
  // model's preconditions leave open.
  int follows_preconditions = 0;
  // The infeasible actions that each step of a search repairs rather than drops.
  int most_repairs = 0;

  bool operator==(const SearchTuning&) const = default;
};

}  // namespace hdmr_adp
