// Notices when a policy lets an ordered state variable grow without end or sit at its bound.
//
// Each replication gives a row of numbers, which depends on that replication alone. Ranks may
// therefore fill their own rows of one table, and merge it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/coordinates.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

// The numbers in one replication's row; 0 if the model has no variable that could drift.
std::size_t drift_row_width(const ModelInfo& info);

// Follows replications that run side by side.
class DriftRecorder {
 public:
  explicit DriftRecorder(const ModelInfo& info);

  // `observe` is then called `steps` times, with the states stored one after another.
  void start(int replications, std::int64_t steps);
  void observe(Coordinates states);
  // Writes the rows of as many of the replications as `rows` has room for.
  void finish(std::span<double> rows) const;

 private:
  static constexpr Coordinate kNumeric = -1;  // in place of a highest index

  std::size_t state_width_;
  std::vector<std::size_t> watched_;
  std::vector<Coordinate> highest_;  // by watched variable
  std::int64_t steps_ = 0;
  std::int64_t observed_ = 0;
  std::vector<double> sums_;  // laid out as the rows
};

// At most two warnings, which name the variables. `rows` holds whole rows, one after another.
std::vector<std::string> drift_warnings(const Model& model, std::span<const double> rows);

}  // namespace hdmr_adp
