#include "models/demand.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hdmr_adp {
namespace {

// Weights from ratio(d) = P(d + 1) / P(d). Starting at the mode keeps them from overflowing.
template <class Ratio>
std::vector<double> weights_from_ratios(const Ratio& ratio) {
  constexpr double kNegligible = 1e-17;
  int mode = 0;
  while (ratio(mode) > 1.0) ++mode;
  std::vector<double> weights(mode + 1, 1.0);
  for (int d = mode - 1; d >= 0; --d) weights[d] = weights[d + 1] / ratio(d);
  for (int d = mode; weights[d] * ratio(d) > kNegligible; ++d) {
    weights.push_back(weights[d] * ratio(d));
  }
  return weights;
}

}  // namespace

Demand Demand::poisson(double mean) {
  return Demand(weights_from_ratios([=](int d) { return mean / (d + 1); }));
}

Demand Demand::geometric_sum(int terms, double mean) {
  return Demand(
      weights_from_ratios([=](int d) { return mean / (1.0 + mean) * (d + terms) / (d + 1); }));
}

Demand Demand::binomial(int trials, double mean) {
  return Demand(
      weights_from_ratios([=](int d) { return mean / (trials - mean) * (trials - d) / (d + 1); }));
}

Demand::Demand(std::vector<double> weights)
    : probabilities_(std::move(weights)), at_most_(probabilities_.size()) {
  const double total = std::accumulate(probabilities_.begin(), probabilities_.end(), 0.0);
  for (double& probability : probabilities_) probability /= total;
  std::partial_sum(probabilities_.begin(), probabilities_.end(), at_most_.begin());
}

int Demand::quantile(double share) const {
  // Counting has no branch to mispredict, which beats bisection on a short table.
  constexpr int kShort = 48;
  const auto last = at_most_.end() - 1;
  return static_cast<int>(
      largest() <= kShort
          ? std::count_if(at_most_.begin(), last, [=](double below) { return below <= share; })
          : std::upper_bound(at_most_.begin(), last, share) - at_most_.begin());
}

}  // namespace hdmr_adp
