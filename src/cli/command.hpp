#pragma once

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp::cli {

struct Command {
  std::string name;
  std::string purpose;  // one line
  std::vector<std::string> usages;
  std::vector<Option> options;
  std::string examples;
  bool takes_file = false;
  // Runs on every rank. Rank 0 does the printing.
  void (*run)(const Arguments&, const Communicator&) = nullptr;
};

Command solve_command();
Command check_command();
Command simulate_command();
Command act_command();
Command inspect_command();
Command minimize_command();

inline Option json_option() { return {"json", "", "print the result as one JSON object"}; }

}  // namespace hdmr_adp::cli
