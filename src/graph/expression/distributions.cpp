#include "graph/expression/distributions.hpp"

#include <bit>
#include <cstdint>
#include <numbers>
#include <random>

#include "core/quantiles.hpp"
#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::graph {
namespace {

constexpr double kNeglectedTail = 1e-14;
constexpr double kLargestCount = 1e12;
// Up to here, counts come from the inverse distribution function, so that close parameters give
// close draws under common random numbers.
constexpr double kLargestInverted = 500.0;

constexpr Parameter any_number(std::string_view name) { return {name, {-1e300, 1e300}, "finite"}; }
constexpr Parameter positive(std::string_view name) { return {name, {1e-300, 1e300}, "positive"}; }
constexpr Parameter count(std::string_view name) {
  return {name, {0.0, kLargestCount}, "from 0 to 1e12"};
}
constexpr Parameter kProbability{"probability", {0.0, 1.0}, "from 0 to 1"};
constexpr Parameter kSuccess{"probability", {1e-12, 1.0}, "above 0 and at most 1"};

// For draws that need more than one uniform number.
Random stream_of(double uniform) { return Random(std::bit_cast<std::uint64_t>(uniform)); }

double standard_gamma(Random& random, double shape) {
  return std::gamma_distribution<double>(shape)(random);
}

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

double draw_poisson(double uniform, double rate, double /*unused*/) {
  if (rate > kLargestInverted) {
    Random random = stream_of(uniform);
    return static_cast<double>(std::poisson_distribution<std::int64_t>(rate)(random));
  }
  double k = 0.0;
  double mass = std::exp(-rate);
  while (uniform > mass && mass > 0.0) {
    uniform -= mass;
    mass *= rate / ++k;
  }
  return k;
}

double draw_binomial(double uniform, double trials, double p) {
  if (trials > kLargestInverted) {
    Random random = stream_of(uniform);
    return static_cast<double>(
        std::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(trials), p)(random));
  }
  if (p > 0.5) return trials - draw_binomial(1 - uniform, trials, 1 - p);
  double k = 0.0;
  double mass = std::pow(1 - p, trials);
  while (uniform > mass && k < trials) {
    uniform -= mass;
    mass *= (trials - k) / (k + 1) * p / (1 - p);
    ++k;
  }
  return k;
}

double draw_negative_binomial(double uniform, double successes, double p) {
  Random random = stream_of(uniform);
  const double rate = standard_gamma(random, successes) * (1 - p) / p;
  return draw_poisson(random.uniform(), std::fmin(rate, kLargestCount), 0.0);
}

double draw_geometric(double uniform, double p, double /*unused*/) {
  return std::max(1.0, std::ceil(std::log1p(-uniform) / std::log1p(-p)));
}

double draw_normal(double uniform, double mean, double variance) {
  Random random = stream_of(uniform);
  return mean + std::sqrt(variance) * std::normal_distribution<double>()(random);
}

double draw_gamma(double uniform, double shape, double scale) {
  Random random = stream_of(uniform);
  return scale * standard_gamma(random, shape);
}

double draw_beta(double uniform, double a, double b) {
  Random random = stream_of(uniform);
  const double first = standard_gamma(random, a);
  const double total = first + standard_gamma(random, b);
  // With tiny shapes both draws underflow, and the result is as good as two-valued.
  return total > 0.0 ? first / total : static_cast<double>(uniform * (a + b) < a);
}

double draw_student(double uniform, double freedom, double /*unused*/) {
  Random random = stream_of(uniform);
  return std::student_t_distribution<double>(freedom)(random);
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
    // The grounder gives these three nodes of their own.
    {"KronDelta", 1, {}, nullptr, nullptr, nullptr},
    {"DiracDelta", 1, {}, nullptr, nullptr, nullptr},
    {"Bernoulli", 1, {kProbability}, nullptr, nullptr, nullptr},

    {"Poisson", 1, {count("rate")}, draw_poisson, poisson_support, poisson_mass},
    {"Binomial", 2, {count("number of trials"), kProbability}, draw_binomial,
     [](Interval trials, Interval) { return Interval{0.0, trials.high}; }, binomial_mass},
    {"NegativeBinomial", 2, {positive("number of successes"), kSuccess}, draw_negative_binomial,
     negative_binomial_support, negative_binomial_mass},
    {"Geometric", 1, {kSuccess}, draw_geometric, geometric_support, geometric_mass},

    {"Uniform", 2, {any_number("lower end"), any_number("upper end")},
     [](double u, double low, double high) { return low + u * (high - low); }, hull, nullptr},
    {"Normal", 2, {any_number("mean"), Parameter{"variance", {0.0, 1e300}, "at least 0"}},
     draw_normal, whole_line, nullptr},
    {"Exponential", 1, {positive("scale")},
     [](double u, double scale, double) { return -scale * std::log1p(-u); }, half_line, nullptr},
    {"Weibull", 2, {positive("shape"), positive("scale")},
     [](double u, double shape, double scale) {
       return scale * std::pow(-std::log1p(-u), 1 / shape);
     }, half_line, nullptr},
    {"Gamma", 2, {positive("shape"), positive("scale")}, draw_gamma, half_line, nullptr},
    {"Beta", 2, {positive("first shape"), positive("second shape")}, draw_beta, unit_interval,
     nullptr},
    {"Pareto", 2, {positive("shape"), positive("scale")},
     [](double u, double shape, double scale) {
       return scale * std::expm1(-std::log1p(-u) / shape);
     }, half_line, nullptr},
    {"Student", 1, {positive("degrees of freedom")}, draw_student, whole_line, nullptr},
    {"Gumbel", 2, {any_number("location"), positive("scale")},
     [](double u, double location, double scale) {
       return location - scale * std::log(-std::log(u));
     }, whole_line, nullptr},
    {"Laplace", 2, {any_number("location"), positive("scale")}, draw_laplace, whole_line, nullptr},
    {"Cauchy", 2, {any_number("location"), positive("scale")},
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

    // For quadrature, whose points must map onto quantiles. No model can name these.
    {"standard Normal", 0, {}, [](double u, double, double) { return normal_quantile(u); },
     whole_line, nullptr},
    {"standard Gamma", 1, {},
     [](double u, double shape, double) { return gamma_quantile(u, shape); }, half_line, nullptr},
    {"standard Beta", 2, {}, beta_quantile, unit_interval, nullptr},
    {"standard Student", 1, {},
     [](double u, double freedom, double) { return student_quantile(u, freedom); }, whole_line,
     nullptr},
});
// clang-format on

}  // namespace

std::span<const Distribution> distributions() { return kDistributions; }

int find_distribution(std::string_view name) {
  const auto* found = std::ranges::find(kDistributions, name, &Distribution::name);
  return found == kDistributions.end() ? -1 : static_cast<int>(found - kDistributions.begin());
}

}  // namespace hdmr_adp::graph
