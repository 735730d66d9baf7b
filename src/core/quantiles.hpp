// Special functions. A quantile is of a probability strictly between 0 and 1.
#pragma once

namespace hdmr_adp {

double normal_quantile(double probability);
double gamma_quantile(double probability, double shape);
double beta_quantile(double probability, double a, double b);
double student_quantile(double probability, double degrees_of_freedom);

// P(X > x) for a gamma variable of scale 1, and P(X <= x) for a beta variable.
double gamma_tail(double x, double shape);
double beta_cumulative(double x, double a, double b);
double digamma(double x);

}  // namespace hdmr_adp
