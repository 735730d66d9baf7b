// The initial state of a problem, which may be random.
#pragma once

#include <optional>
#include <vector>

#include "graph/step/problem.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

class StartScript {
 public:
  explicit StartScript(const Problem& problem);

  // As Stepper::sample_initial. `values` is scratch.
  void sample(std::uint64_t key, Coordinates given, std::span<Coordinate> state,
              std::vector<double>& values) const;

  // Nothing if a draw is real, or the outcomes are over a few million.
  std::optional<Starts> list() const;
  Starts sample_many() const;

 private:
  // Computes a node, or gives it to a variable as its start, or checks that it is false.
  struct Line {
    NodeId node;
    int variable = -1;
    const Check* check = nullptr;
  };

  void perform(const Line& line, std::uint64_t key, Coordinates given, std::span<Coordinate> state,
               std::vector<double>& values) const;
  double outcome_count() const;
  void list_from(std::size_t first, double probability, std::span<Coordinate> state,
                 std::vector<double>& values, Starts& starts) const;

  const Problem& problem_;
  const Graph& graph_;
  std::vector<Line> lines_;
};

}  // namespace hdmr_adp::graph
