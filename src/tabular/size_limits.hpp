// What a pass over every reachable state may cost, so that a hopeless one is refused early.
#pragma once

#include <limits>
#include <string>

#include "tabular/state_set.hpp"

namespace hdmr_adp {

// All in doubles, which cannot wrap around.
struct Workload {
  double states = 0.0;         // over all stages
  double largest_stage = 0.0;  // in states
  double stored_states = 0.0;  // in found sets
  double steps = 0.0;          // see SizeLimits
};

struct SizeLimits {
  // A step is one multiplication and addition. This many take a core a day or more.
  static constexpr double kMaxStepsPerRank = 1e14;
  // What it takes to ask a model about a tuple, and to look up one listed successor.
  static constexpr double kStepsPerTuple = 100.0;
  static constexpr double kStepsPerLookup = 20.0;
  static constexpr double kMaxStoredStates = 1e9;

  // About the nanoseconds that it takes to ask the model about one tuple.
  static double work_of_tuple(const Model& model);

  void check_work(double work) const;
  double bytes_for(const ModelInfo& info, const Workload& workload) const;
  // Throws InputError, with the estimate, if the workload is too much.
  void check(const ModelInfo& info, const Workload& workload) const;

  std::string user;    // such as "--method exact"
  std::string advice;  // what to do instead
  double available_bytes = 0.0;
  int ranks = 1;
  double fixed_bytes = 0.0;
  double bytes_per_state = 0.0;        // for each state of each stage
  double bytes_per_stage_state = 0.0;  // for each state of the largest stage
  bool covers_all_states = false;      // and not only those that can be reached
  // For a pass that is only worth making if it is quick: about its nanoseconds on one core. Whether
  // it is refused on this account does not depend on the ranks.
  double most_work = std::numeric_limits<double>::infinity();
};

// Returns `info`, or throws InputError with the name of a variable whose values cannot be listed.
const ModelInfo& require_listable(const ModelInfo& info);

// Throws InputError if the initial state is drawn from too many, or from a real distribution.
void require_listed_starts(const Model& model);

// Adds the states of one of the found sets.
void count_stage(const StateSets& sets, std::size_t stage, Workload& workload);

Workload ranked_workload(const Model& model);

// Such as "4,326,300" or "1.1e+15".
std::string count_text(double count);
std::string bytes_text(double bytes);

}  // namespace hdmr_adp
