// The data of the paper's figure 1, as JSON: on random functions over {1..150}^3, the error of the
// best point of Z^phi and the size of that set, against phi.
#include <fmt/format.h>

#include <vector>

#include "minimize/enumeration.hpp"
#include "minimize/problems.hpp"
#include "minimize/relaxation.hpp"

int main() {
  using namespace hdmr_adp;
  constexpr int kDraws = 20;
  constexpr int kSteps = 10;
  std::vector<double> phis(kSteps + 1);
  for (int step = 0; step <= kSteps; ++step) phis[step] = static_cast<double>(step) / kSteps;

  double lower_bound_error = 0.0;
  std::vector<double> errors(phis.size());
  std::vector<double> points(phis.size());
  for (int draw = 0; draw < kDraws; ++draw) {
    Random random(draw);
    const testing::Problem problem = testing::paper_problem(random);
    const PairwiseFunction function = problem.function();
    std::vector<double> relaxed(function.cell_count());
    const double lower_bound = Relaxation(function).solve(problem.linear, relaxed);
    Enumeration enumeration(function);
    const double minimum = enumeration.minimize(problem.linear).value;
    const double mean = problem.mean();
    lower_bound_error += testing::relative_error(lower_bound, minimum, mean) / kDraws;
    for (int step = 0; step <= kSteps; ++step) {
      const Enumeration::Result result = enumeration.minimize(problem.linear, relaxed, phis[step]);
      errors[step] += testing::relative_error(result.value, minimum, mean) / kDraws;
      points[step] += static_cast<double>(result.points_listed) / kDraws;
    }
  }
  fmt::print(
      R"({{"draws": {}, "lower_bound_error": {}, "phi": [{}], "error": [{}], "points": [{:.2f}]}})"
      "\n",
      kDraws, lower_bound_error, fmt::join(phis, ", "), fmt::join(errors, ", "),
      fmt::join(points, ", "));
}
