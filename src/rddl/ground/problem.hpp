// From RDDL text to a grounded problem with a legal initial state.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "graph/step/problem.hpp"
#include "rddl/ground/limits.hpp"

namespace hdmr_adp::rddl {

struct ReadProblem : Problem {
  bool has_assumed_bound = false;  // an integer with no lower bound was taken to be at least 0
};

ReadProblem read_problem(std::span<const RddlSource> sources,
                         const std::map<std::string, std::string>& overrides,
                         std::optional<int> horizon, std::vector<std::string>& warnings,
                         Limits limits = {}, bool assumes_counts = true);

}  // namespace hdmr_adp::rddl
