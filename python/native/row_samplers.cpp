#include "row_samplers.hpp"

#include <bit>
#include <map>
#include <random>

#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::python {
namespace {

constexpr double kLargestInverted = 500.0;

Random stream_of(double uniform) { return Random(std::bit_cast<std::uint64_t>(uniform)); }

Sampler quantiles_of(std::string_view name) {
  return graph::distributions()[graph::find_distribution(name)].draw;
}

double standard_gamma(Random& random, double shape) {
  return std::gamma_distribution<double>(shape)(random);
}

double draw_poisson(double uniform, double rate, double /*unused*/) {
  static const Sampler quantile = quantiles_of("Poisson");
  if (rate <= kLargestInverted) return quantile(uniform, rate, 0.0);
  Random random = stream_of(uniform);
  return static_cast<double>(std::poisson_distribution<std::int64_t>(rate)(random));
}

double draw_binomial(double uniform, double trials, double p) {
  static const Sampler quantile = quantiles_of("Binomial");
  if (trials <= kLargestInverted) return quantile(uniform, trials, p);
  Random random = stream_of(uniform);
  return static_cast<double>(
      std::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(trials), p)(random));
}

double draw_negative_binomial(double uniform, double successes, double p) {
  constexpr double kLargestRate = 1e12;
  Random random = stream_of(uniform);
  const double rate = standard_gamma(random, successes) * (1 - p) / p;
  return draw_poisson(random.uniform(), std::fmin(rate, kLargestRate), 0.0);
}

double draw_chi_square(double uniform, double freedom, double /*unused*/) {
  Random random = stream_of(uniform);
  return 2.0 * standard_gamma(random, freedom / 2);
}

double draw_student(double uniform, double freedom, double /*unused*/) {
  Random random = stream_of(uniform);
  return std::student_t_distribution<double>(freedom)(random);
}

}  // namespace

Sampler sampler_of(const graph::Distribution& distribution) {
  static const std::map<std::string_view, Sampler> own = {
      {"Poisson", draw_poisson},
      {"Binomial", draw_binomial},
      {"NegativeBinomial", draw_negative_binomial},
      {"ChiSquare", draw_chi_square},
      {"Student", draw_student}};
  const auto found = own.find(distribution.name);
  return found == own.end() ? distribution.draw : found->second;
}

}  // namespace hdmr_adp::python
