// From RDDL text to a grounded problem with a legal initial state.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "hdmr_adp/model/model.hpp"
#include "model/structure.hpp"
#include "rddl/ground/ground_model.hpp"

namespace hdmr_adp::rddl {

struct Problem {
  // Locations point into these.
  std::unique_ptr<const std::vector<RddlSource>> sources;
  ModelInfo info;
  std::string domain_name;
  bool invariants_end_episodes = false;
  std::vector<Value> initial_state;
  Clocks clocks;
  bool has_assumed_bound = false;  // an integer with no lower bound was taken to be at least 0
  // A terminal state is absorbing, pays nothing and allows the default action.
  GroundModel step;
};

Problem read_problem(std::span<const RddlSource> sources,
                     const std::map<std::string, std::string>& overrides,
                     std::optional<int> horizon, std::vector<std::string>& warnings,
                     Limits limits = {}, bool assumes_counts = true);

// The message of a failed check, with its place in the file. `value` is empty if it is not known.
std::string describe_fault(const Check& check, std::optional<double> value,
                           const std::string& occasion = "");

}  // namespace hdmr_adp::rddl
