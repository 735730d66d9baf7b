// The feasible numbers of a state's action, as far as the model's constraints tell them: a box and
// some linear inequalities. They are exact for linear constraints, and else hold near one action.
// What is truly feasible only the stepper can say.
#pragma once

#include <span>
#include <vector>

#include "model/stepper.hpp"

namespace hdmr_adp {

class ActionRegion {
 public:
  // A point has the number_at each action variable. Only the graded variables are free to move.
  void describe(Stepper& stepper, TupleBlock& scratch, Coordinates state, Coordinates action);

  double low(int variable) const { return low_[variable]; }
  double high(int variable) const { return high_[variable]; }

  // Moves the point to about the nearest one in the region, with distances measured in `scales`.
  void project(std::span<const double> scales, std::span<double> point) const;

 private:
  // sum of weight * point[variable] <= limit
  struct Row {
    std::vector<std::pair<int, double>> weights;
    double limit = 0.0;
  };

  void add_row(const ModelInfo& info, Row row, Coordinates action);

  std::vector<double> low_, high_;
  std::vector<Row> rows_;
};

// A feasible action of a model with numeric ones, drawn from the state's region. False if many
// tries find none.
bool draw_from_region(Stepper& stepper, int stage, Coordinates state, Random& random,
                      std::span<Coordinate> action);

}  // namespace hdmr_adp
