// From a description to a model: finds the variables' ranges, and compiles the step.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "graph/description/description.hpp"

namespace hdmr_adp::graph {

struct Changes {
  std::optional<int> horizon;
  std::optional<double> discount;
  // By the name of an integer state variable: its range, as LOW..HIGH.
  std::map<std::string, std::string> ranges;
};

// Gives the variables of the description's model the names and labels that files hold.
void spell_for_command_line(const Description& description, ModelInfo& info);

std::unique_ptr<Model> lower(const Description& description, const Changes& changes,
                             std::vector<std::string>& warnings);

}  // namespace hdmr_adp::graph
