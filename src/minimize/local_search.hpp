// Local search on a pairwise function, started from the relaxation's most promising cells.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "hdmr_adp/core/random.hpp"
#include "minimize/candidates.hpp"
#include "minimize/descent.hpp"
#include "minimize/pairwise_function.hpp"

namespace hdmr_adp {

struct SearchEffort {
  // Descents from different points. The first starts from the rounded relaxation.
  int starts = 32;
  // Then, this many times: force a few variables to random values, let the others adapt, and keep
  // the outcome unless it is worse. This crosses ridges that no single change can.
  int kicks = 0;
  // How many distinct points to return.
  int candidates = 1;
  // Let the best point's neighbours compete with the other local minima for those places.
  bool with_neighbours = false;
  std::uint64_t seed = 0;
  // Ends the search early, after the first start. Only without it is the result repeatable.
  std::optional<double> time_limit_seconds = std::nullopt;
};

// The function must outlive it. Only the first queries allocate. Results depend on the arguments
// alone, never on earlier queries.
class LocalSearch {
 public:
  explicit LocalSearch(const PairwiseFunction& function, Budget budget = {});

  // `relaxed` comes from Relaxation; if it is empty, the starts are random points. The result is
  // valid until the next query, and empty only if no feasible point was found.
  const Candidates& minimize(std::span<const double> linear, std::span<const double> relaxed,
                             const SearchEffort& effort, const Feasible& feasible = {});

 private:
  // A cell, and how much the relaxation likes it.
  struct Ranked {
    double preference = 0.0;
    int variable = 0;
    Value value = 0;

    bool operator<(const Ranked& other) const;  // the preferred one first
  };

  void round(std::span<const double> relaxed, int anchor_count);
  void draw_target(Random& random);
  bool find_home(std::span<const double> relaxed, Random& random);
  void approach_target(std::span<const double> relaxed, Random& random);
  void descend_from_start(int start, std::span<const double> relaxed, Random& random);
  void kick(Random& random, bool offer_outcome);
  bool make_room(Random& random);
  void offer();
  void offer_neighbours();
  void offer_single_changes();

  const PairwiseFunction* function_;
  Descent descent_;
  Candidates candidates_;
  std::vector<Value> rounded_;
  std::vector<Ranked> anchors_;  // the best cells that are not in the rounded point
  std::vector<Value> target_;    // where a start would like to be, allowed or not
  std::vector<Value> home_;      // an allowed point
  std::vector<Ranked> steps_;
  std::vector<int> held_;
};

}  // namespace hdmr_adp
