// The local search's error on random functions, as JSON: one entry for each shape of domain and
// number of starts, taken from the relaxation or at random. Errors are [mean, 95% half-width].
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "minimize/branch_and_bound.hpp"
#include "minimize/local_search.hpp"
#include "minimize/problems.hpp"
#include "minimize/relaxation.hpp"

namespace {

using namespace hdmr_adp;

constexpr int kFunctions = 40;
constexpr int kQueriesPerFunction = 10;
constexpr std::array kStarts{1, 4, 32};

using ErrorsByFunction = std::array<double, kFunctions>;

// Queries on one function are not independent, so the interval is over the functions' means.
std::string mean_and_interval(const ErrorsByFunction& errors) {
  double mean = 0.0;
  for (const double error : errors) mean += error / kFunctions;
  double variance = 0.0;
  for (const double error : errors) variance += (error - mean) * (error - mean) / (kFunctions - 1);
  return fmt::format("[{:.5f}, {:.5f}]", mean, 1.96 * std::sqrt(variance / kFunctions));
}

void compare_starts(int variables, Value size, std::vector<std::string>& rows) {
  std::array<ErrorsByFunction, kStarts.size()> seeded{};
  std::array<ErrorsByFunction, kStarts.size()> unseeded{};
  for (int draw = 0; draw < kFunctions; ++draw) {
    Random random(1000 + draw);
    testing::Problem problem =
        testing::uniform_problem(std::vector<Value>(variables, size), 1.0, random);
    const PairwiseFunction function = problem.function();
    Relaxation relaxation(function);
    LocalSearch search(function);
    std::vector<double> relaxed(function.cell_count());
    for (int query = 0; query < kQueriesPerFunction; ++query) {
      problem.linear = testing::uniform_numbers(function.cell_count(), random);
      relaxation.solve(problem.linear, relaxed);
      const Values start = search.minimize(problem.linear, relaxed, {}).point(0);
      const double minimum = branch_and_bound(function, problem.linear, start).value;
      const double mean = problem.mean();
      for (std::size_t i = 0; i < kStarts.size(); ++i) {
        const SearchEffort effort{.starts = kStarts[i], .seed = random()};
        const auto error = [&](std::span<const double> seeds) {
          const double value = search.minimize(problem.linear, seeds, effort).value(0);
          return testing::relative_error(value, minimum, mean) / kQueriesPerFunction;
        };
        seeded[i][draw] += error(relaxed);
        unseeded[i][draw] += error({});
      }
    }
  }
  for (std::size_t i = 0; i < kStarts.size(); ++i) {
    rows.push_back(fmt::format(
        R"({{"variables": {}, "size": {}, "starts": {}, "relaxation": {}, "random": {}}})",
        variables, size, kStarts[i], mean_and_interval(seeded[i]), mean_and_interval(unseeded[i])));
  }
}

}  // namespace

int main() {
  std::vector<std::string> rows;
  compare_starts(3, 150, rows);
  compare_starts(10, 6, rows);
  compare_starts(24, 2, rows);
  fmt::print("{{\"default_starts\": {}, \"errors\": [\n{}]}}\n", SearchEffort().starts,
             fmt::join(rows, ",\n"));
}
