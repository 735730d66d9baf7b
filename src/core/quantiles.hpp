// Inverse distribution functions, of a probability strictly between 0 and 1.
#pragma once

namespace hdmr_adp {

double normal_quantile(double probability);
double gamma_quantile(double probability, double shape);
double beta_quantile(double probability, double a, double b);
double student_quantile(double probability, double degrees_of_freedom);

}  // namespace hdmr_adp
