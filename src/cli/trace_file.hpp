// Simulated steps as CSV: episode, stage, the state, the action, the payoff.
#pragma once

#include <fstream>
#include <string>

#include "policy/simulation.hpp"

namespace hdmr_adp::cli {

class TraceFile {
 public:
  TraceFile(std::string path, const ModelInfo& info);

  void write(const TracedStep& step);
  void close();

 private:
  void require_written() const;

  std::string path_;
  const ModelInfo& info_;
  std::ofstream stream_;
};

}  // namespace hdmr_adp::cli
