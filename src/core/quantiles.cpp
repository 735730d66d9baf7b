#include "core/quantiles.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <numbers>

namespace hdmr_adp {
namespace {

namespace policies = boost::math::policies;

// A wild parameter gives a wild number, which the caller has to expect anyway.
constexpr policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::overflow_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>>
    kQuiet;

}  // namespace

double normal_quantile(double probability) {
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, kQuiet);
}

double gamma_quantile(double probability, double shape) {
  return boost::math::gamma_p_inv(shape, probability, kQuiet);
}

double beta_quantile(double probability, double a, double b) {
  return boost::math::ibeta_inv(a, b, probability, kQuiet);
}

// P(|t| > x) = I(n / (n + x^2); n / 2, 1 / 2)
double student_quantile(double probability, double degrees_of_freedom) {
  const double share =
      beta_quantile(2 * std::min(probability, 1 - probability), degrees_of_freedom / 2, 0.5);
  return std::copysign(std::sqrt(degrees_of_freedom * (1 - share) / share), probability - 0.5);
}

double gamma_tail(double x, double shape) { return boost::math::gamma_q(shape, x, kQuiet); }

double beta_cumulative(double x, double a, double b) { return boost::math::ibeta(a, b, x, kQuiet); }

double digamma(double x) { return boost::math::digamma(x, kQuiet); }

}  // namespace hdmr_adp
