// Times the minimisers on one random function over {1..150}^3 with 10,000 different linear terms,
// and prints JSON. The first few queries go into FOLDER as .wcsp files, for another solver to try.
#include <fmt/format.h>
#include <fmt/os.h>

#include <cstdio>
#include <exception>
#include <string>
#include <vector>

#include "core/profile.hpp"
#include "minimize/branch_and_bound.hpp"
#include "minimize/local_search.hpp"
#include "minimize/problems.hpp"
#include "minimize/relaxation.hpp"

namespace {

using namespace hdmr_adp;

constexpr std::size_t kQueries = 10000;
constexpr std::size_t kWrittenQueries = 20;
// The .wcsp format has whole-number costs.
constexpr double kCostLevels = 1e6;

void write_wcsp(const testing::Problem& problem, const std::string& path) {
  auto file = fmt::output_file(path);
  const std::size_t functions = problem.sizes.size() + problem.pairs.size();
  file.print("random {} {} {} {:.0f}\n{}\n", problem.sizes.size(), std::ranges::max(problem.sizes),
             functions, kCostLevels * static_cast<double>(functions),
             fmt::join(problem.sizes, " "));
  for (int variable = 0; variable < std::ssize(problem.sizes); ++variable) {
    file.print("1 {} 0 {}\n", variable, problem.sizes[variable]);
    for (Value value = 0; value < problem.sizes[variable]; ++value) {
      file.print("{} {}\n", value, problem.linear[problem.offset(variable) + value]);
    }
  }
  for (const PairTable& pair : problem.pairs) {
    file.print("2 {} {} 0 {}\n", pair.first, pair.second, pair.values.size());
    const std::size_t width = problem.sizes[pair.second];
    for (std::size_t entry = 0; entry < pair.values.size(); ++entry) {
      file.print("{} {} {}\n", entry / width, entry % width, pair.values[entry]);
    }
  }
}

// The diagonalisation is part of the work.
std::vector<double> search_all(const PairwiseFunction& function, std::span<const double> linears) {
  const std::size_t cells = function.cell_count();
  Relaxation relaxation(function);
  LocalSearch search(function);
  std::vector<double> relaxed(kQueryLanes * cells);
  std::vector<double> values;
  while (!linears.empty()) {
    const auto batch = linears.first(std::min(linears.size(), relaxed.size()));
    linears = linears.subspan(batch.size());
    relaxation.solve_batch(batch, relaxed);
    for (std::size_t at = 0; at < batch.size(); at += cells) {
      const auto seeds = std::span(relaxed).subspan(at, cells);
      values.push_back(search.minimize(batch.subspan(at, cells), seeds, {}).value(0));
    }
  }
  return values;
}

void measure(const std::string& folder) {
  Random random(2000);
  testing::Problem problem = testing::paper_problem(random);
  problem.quantise(kCostLevels);
  const PairwiseFunction function = problem.function();
  const std::size_t cells = function.cell_count();
  std::vector<double> linears = testing::uniform_numbers(kQueries * cells, random);
  for (double& entry : linears) entry = std::floor(entry * kCostLevels);

  const Stopwatch local_clock;
  const std::vector<double> values = search_all(function, linears);
  const double local_seconds = local_clock.seconds() / kQueries;

  double exact_seconds = 0.0;
  double error = 0.0;
  std::vector<double> minima;
  for (std::size_t query = 0; query < kQueries; ++query) {
    const auto linear = std::span(linears).subspan(query * cells, cells);
    problem.linear.assign(linear.begin(), linear.end());
    const Stopwatch clock;
    const double minimum = branch_and_bound(function, linear, {}, {.integer_values = true}).value;
    exact_seconds += clock.seconds() / kQueries;
    error += testing::relative_error(values[query], minimum, problem.mean()) / kQueries;
    if (query < kWrittenQueries) {
      write_wcsp(problem, fmt::format("{}/query{}.wcsp", folder, query));
      minima.push_back(minimum);
    }
  }
  fmt::print(R"({{"queries": {}, "local_seconds": {}, "mean_error": {}, "exact_seconds": {}, )"
             R"("minima": [{:.0f}]}})"
             "\n",
             kQueries, local_seconds, error, exact_seconds, fmt::join(minima, ", "));
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fprintf(stderr, "usage: %s FOLDER\n", argv[0]);
    return 2;
  }
  try {
    measure(argv[1]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
