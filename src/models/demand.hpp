// The distribution of a whole-number demand.
#pragma once

#include <vector>

namespace hdmr_adp {

// The tables are built by plain arithmetic, not by exp or lgamma, so that every node of a cluster
// gets the same bits. An endless tail is cut where it falls below rounding error.
class Demand {
 public:
  static Demand poisson(double mean);
  // The sum of `terms` geometric demands on 0, 1, 2, ..., each with this mean.
  static Demand geometric_sum(int terms, double mean);
  static Demand binomial(int trials, double mean);

  int largest() const { return static_cast<int>(probabilities_.size()) - 1; }
  double probability(int demand) const { return demand > largest() ? 0.0 : probabilities_[demand]; }
  // The least d with P(demand <= d) > share. A uniform share gives a random demand.
  int quantile(double share) const;

 private:
  explicit Demand(std::vector<double> weights);

  std::vector<double> probabilities_;
  std::vector<double> at_most_;
};

}  // namespace hdmr_adp
