#include "graph/expression/distributions.hpp"

#include <numbers>

#include "core/quantiles.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr double kNeglectedTail = 1e-14;
constexpr double kLargestCount = 1e12;
// Up to this mean, a count's quantile is found by adding up its masses.
constexpr double kLargestScanned = 100.0;

constexpr Parameter any_number(std::string_view name) { return {name, {-1e300, 1e300}, "finite"}; }
constexpr Parameter positive(std::string_view name) { return {name, {1e-300, 1e300}, "positive"}; }
constexpr Parameter size(std::string_view name) { return {name, {0.0, 1e300}, "at least 0"}; }
constexpr Parameter count(std::string_view name) {
  return {name, {0.0, kLargestCount}, "from 0 to 1e12"};
}
constexpr Parameter kProbability{"probability", {0.0, 1.0}, "from 0 to 1"};
constexpr Parameter kSuccess{"probability", {1e-12, 1.0}, "above 0 and at most 1"};

// x ln y, taken as 0 at x = 0.
double times_log(double x, double y) { return x == 0.0 ? 0.0 : x * std::log(y); }

double poisson_mass(double k, double rate, double /*unused*/) {
  return std::exp(times_log(k, rate) - rate - std::lgamma(k + 1));
}

double binomial_mass(double k, double trials, double p) {
  if (k > trials) return 0.0;
  return std::exp(std::lgamma(trials + 1) - std::lgamma(k + 1) - std::lgamma(trials - k + 1) +
                  times_log(k, p) + times_log(trials - k, 1 - p));
}

// The number of failures before that many successes.
double negative_binomial_mass(double k, double successes, double p) {
  return std::exp(std::lgamma(k + successes) - std::lgamma(k + 1) - std::lgamma(successes) +
                  times_log(successes, p) + times_log(k, 1 - p));
}

// The number of trials up to and including the first success.
double geometric_mass(double k, double p, double /*unused*/) { return p * std::pow(1 - p, k - 1); }

// `ratio` is the mass of k + 1 over that of k.
template <class Ratio>
double scanned_quantile(double uniform, double mass_of_zero, const Ratio& ratio) {
  double k = 0.0;
  for (double mass = mass_of_zero; uniform > mass; ++k) {
    uniform -= mass;
    mass *= ratio(k);
    if (!(mass > kNeglectedTail * kNeglectedTail) && uniform < 1e-9) break;
    if (!(mass > 0.0)) break;
  }
  return k;
}

// Starts from Cornish and Fisher's expansion, which is all but exact for a wide distribution.
template <class Cumulative>
double searched_quantile(double uniform, double mean, double variance, double third_cumulant,
                         const Cumulative& up_to) {
  constexpr double kWideVariance = 1e6;
  const double z = normal_quantile(uniform);
  const double skew = third_cumulant / variance;
  const double guess =
      std::max(0.0, std::round(mean + std::sqrt(variance) * z + skew * (z * z - 1) / 6));
  if (variance > kWideVariance && skew * skew < 1e-4 * variance) return guess;
  double below = guess - 1;
  double above = guess;
  for (double step = 1; below >= 0.0 && up_to(below) >= uniform; step *= 2)
    below = std::max(-1.0, (above = below) - step);
  for (double step = 1; up_to(above) < uniform && step < kLargestCount; step *= 2)
    above = (below = above) + step;
  while (above - below > 1) {
    const double middle = std::floor((below + above) / 2);
    (up_to(middle) < uniform ? below : above) = middle;
  }
  return above;
}

double draw_poisson(double uniform, double rate, double /*unused*/) {
  if (rate <= kLargestScanned)
    return scanned_quantile(uniform, std::exp(-rate), [&](double k) { return rate / (k + 1); });
  return searched_quantile(uniform, rate, rate, rate,
                           [&](double k) { return gamma_tail(rate, k + 1); });
}

double draw_binomial(double uniform, double trials, double p) {
  if (p > 0.5) return trials - draw_binomial(1 - uniform, trials, 1 - p);
  const double mean = trials * p;
  if (mean <= kLargestScanned) {
    return scanned_quantile(uniform, std::exp(trials * std::log1p(-p)),
                            [&](double k) { return (trials - k) / (k + 1) * p / (1 - p); });
  }
  return searched_quantile(
      uniform, mean, mean * (1 - p), mean * (1 - p) * (1 - 2 * p),
      [&](double k) { return k >= trials ? 1.0 : beta_cumulative(1 - p, trials - k, k + 1); });
}

double draw_negative_binomial(double uniform, double successes, double p) {
  constexpr double kLeastScannedChance = 1e-3;
  const double mean = successes * (1 - p) / p;
  if (mean <= kLargestScanned && p >= kLeastScannedChance) {
    return scanned_quantile(uniform, std::pow(p, successes),
                            [&](double k) { return (k + successes) / (k + 1) * (1 - p); });
  }
  if (!(mean < kLargestCount)) return kLargestCount;
  return searched_quantile(uniform, mean, mean / p, mean * (2 - p) / (p * p),
                           [&](double k) { return beta_cumulative(p, successes, k + 1); });
}

double draw_geometric(double uniform, double p, double /*unused*/) {
  return std::max(1.0, std::ceil(std::log1p(-uniform) / std::log1p(-p)));
}

double draw_gamma(double uniform, double shape, double scale) {
  return shape > 0.0 ? scale * gamma_quantile(uniform, shape) : 0.0;
}

double draw_laplace(double uniform, double mean, double scale) {
  return mean + scale * (uniform < 0.5 ? std::log(2 * uniform) : -std::log(2 - 2 * uniform));
}

// Moves a generous upper bound down to where the tail begins.
Interval without_tail(double high, double (*mass)(double, double, double), double a, double b) {
  constexpr double kLongestScanned = 4096.0;
  high = std::ceil(high);
  if (high > kLongestScanned) return {0.0, high};
  double tail = mass(high, a, b);
  while (high > 0.0 && tail < kNeglectedTail) tail += mass(--high, a, b);
  return {0.0, high};
}

Interval poisson_support(Interval rate, Interval /*unused*/) {
  return without_tail(rate.high + 10 * std::sqrt(rate.high) + 30, poisson_mass, rate.high, 0.0);
}

Interval negative_binomial_support(Interval successes, Interval p) {
  const double high = (successes.high + 10 * std::sqrt(successes.high) + 40) / p.low;
  return without_tail(high, negative_binomial_mass, successes.high, p.low);
}

Interval geometric_support(Interval p, Interval /*unused*/) {
  return {1.0, draw_geometric(1 - kNeglectedTail, p.low, 0.0)};
}

Interval whole_line(Interval /*a*/, Interval /*b*/) { return {}; }
Interval half_line(Interval /*a*/, Interval /*b*/) { return {0.0, kUnbounded}; }
Interval unit_interval(Interval /*a*/, Interval /*b*/) { return {0.0, 1.0}; }

// clang-format off
constexpr auto kDistributions = std::to_array<Distribution>({
    // DrawBuilder turns these into other nodes.
    {"KronDelta", 1, {}, nullptr, nullptr, nullptr},
    {"DiracDelta", 1, {}, nullptr, nullptr, nullptr},
    {"Bernoulli", 1, {kProbability}, nullptr, nullptr, nullptr},
    {"Normal", 2, {any_number("mean"), size("variance")}, nullptr, nullptr, nullptr},

    {"Poisson", 1, {count("rate")}, draw_poisson, poisson_support, poisson_mass},
    {"Binomial", 2, {count("number of trials"), kProbability}, draw_binomial,
     [](Interval trials, Interval) { return Interval{0.0, trials.high}; }, binomial_mass},
    {"NegativeBinomial", 2, {positive("number of successes"), kSuccess}, draw_negative_binomial,
     negative_binomial_support, negative_binomial_mass},
    {"Geometric", 1, {kSuccess}, draw_geometric, geometric_support, geometric_mass},

    {"Uniform", 2, {any_number("lower end"), any_number("upper end")},
     [](double u, double low, double high) { return low + u * (high - low); }, hull, nullptr},
    {"scaled Normal", 2, {any_number("mean"), size("scale")},
     [](double u, double mean, double scale) { return mean + scale * normal_quantile(u); },
     whole_line, nullptr},
    {"Exponential", 1, {size("scale")},
     [](double u, double scale, double) { return -scale * std::log1p(-u); }, half_line, nullptr},
    {"Weibull", 2, {size("shape"), size("scale")},
     [](double u, double shape, double scale) {
       return shape > 0.0 ? scale * std::pow(-std::log1p(-u), 1 / shape) : 0.0;
     }, half_line, nullptr},
    {"Gamma", 2, {size("shape"), size("scale")}, draw_gamma, half_line, nullptr},
    {"Beta", 2, {positive("first shape"), positive("second shape")}, beta_quantile, unit_interval,
     nullptr},
    {"Pareto", 2, {positive("shape"), positive("scale")},
     [](double u, double shape, double scale) {
       return scale * std::expm1(-std::log1p(-u) / shape);
     }, half_line, nullptr},
    {"Student", 1, {positive("degrees of freedom")},
     [](double u, double freedom, double) { return student_quantile(u, freedom); }, whole_line,
     nullptr},
    {"Gumbel", 2, {any_number("location"), size("scale")},
     [](double u, double location, double scale) {
       return location - scale * std::log(-std::log(u));
     }, whole_line, nullptr},
    {"Laplace", 2, {any_number("location"), size("scale")}, draw_laplace, whole_line, nullptr},
    {"Cauchy", 2, {any_number("location"), size("scale")},
     [](double u, double location, double scale) {
       return location + scale * std::tan(std::numbers::pi * (u - 0.5));
     }, whole_line, nullptr},
    {"Gompertz", 2, {positive("shape"), positive("scale")},
     [](double u, double shape, double scale) {
       return std::log1p(-std::log1p(-u) / shape) / scale;
     }, half_line, nullptr},
    {"ChiSquare", 1, {positive("degrees of freedom")},
     [](double u, double freedom, double) { return draw_gamma(u, freedom / 2, 2.0); }, half_line,
     nullptr},
    {"Kumaraswamy", 2, {positive("first shape"), positive("second shape")},
     [](double u, double a, double b) { return std::pow(1 - std::pow(1 - u, 1 / b), 1 / a); },
     unit_interval, nullptr},
});
// clang-format on

}  // namespace

std::span<const Distribution> distributions() { return kDistributions; }

Interval support_of(const Distribution& distribution, Interval a, Interval b) {
  const auto allowed = [&](int parameter, Interval range) {
    if (parameter >= distribution.arity) return range;
    const auto [low, high] = distribution.parameters[parameter].allowed;
    return Interval{std::clamp(range.low, low, high), std::clamp(range.high, low, high)};
  };
  return distribution.support(allowed(0, a), allowed(1, b));
}

int find_distribution(std::string_view name) {
  const auto* found = std::ranges::find(kDistributions, name, &Distribution::name);
  return found == kDistributions.end() ? -1 : static_cast<int>(found - kDistributions.begin());
}

}  // namespace hdmr_adp::graph
