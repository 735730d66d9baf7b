#include "minimize/cost_network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "core/keys.hpp"
#include "core/profile.hpp"
#include "hdmr_adp/core/error.hpp"
#include "minimize/branch_and_bound.hpp"
#include "minimize/enumeration.hpp"
#include "minimize/local_search.hpp"
#include "minimize/relaxation.hpp"

namespace hdmr_adp {
namespace {

// Past this order the eigensolver would take longer than the local search that it seeds.
constexpr int kMaxSeedingSize = 1024;
// Table entries, roughly, that the local search and the listing of Z^phi may read; and what
// following a link costs on that scale.
constexpr double kSearchWork = 1e8;
constexpr double kListingWork = 4e9;
constexpr double kWorkPerLink = 50.0;
constexpr double kKicksPerVariable = 200.0;
constexpr double kMaxStarts = 64.0;
constexpr double kMaxRounds = 16.0;

// Without the network's constant.
struct Bracket {
  std::vector<Value> point;
  double value = 0.0;
  double lower_bound = 0.0;
};

void check_minimize_options(const MinimizeOptions& options) {
  if (!(options.phi >= 0.0 && options.phi <= 1.0)) {
    throw InputError(fmt::format("phi is {}; it must be from 0 to 1", options.phi));
  }
  if (!(options.time_limit_seconds > 0.0)) {
    throw InputError(fmt::format("the time limit is {} seconds; it must be above 0",
                                 options.time_limit_seconds));
  }
}

// Kicks never accept a worse point, so a small network gains more from several fresh rounds than
// from one long one.
struct SearchPlan {
  SearchEffort effort;
  int rounds = 1;
};

SearchPlan plan_search(const PairwiseFunction& function) {
  // Moving every variable once reads a row of each table, and then the neighbours' fields.
  double sweep_work = 1.0;
  for (int variable = 0; variable < function.variable_count(); ++variable) {
    const auto degree = static_cast<double>(function.links(variable).size());
    sweep_work += (1.0 + degree) * (kWorkPerLink + function.size(variable));
  }
  const double sweeps = kSearchWork / sweep_work;
  const double kicks = std::min(sweeps, kKicksPerVariable) * function.variable_count();
  return {{.starts = static_cast<int>(std::clamp(sweeps, 1.0, kMaxStarts)),
           .kicks = static_cast<int>(kicks)},
          static_cast<int>(std::clamp(sweeps / kKicksPerVariable, 1.0, kMaxRounds))};
}

std::vector<double> preferences_of(const CostNetwork& network) {
  std::vector<double> preferences(network.linear.size());
  if (diagonalised_size(network.function) <= kMaxSeedingSize) {
    Relaxation(network.function).solve(network.linear, preferences);
  } else {
    std::ranges::transform(network.linear, preferences.begin(), std::negate());
  }
  return preferences;
}

// Takes at most half of the time limit. The first round starts from the relaxation, the others
// from random points.
Bracket search_locally(const CostNetwork& network, const MinimizeOptions& options) {
  const Stopwatch clock;
  SearchPlan plan = plan_search(network.function);
  if (options.minimizer == Minimizer::exact) plan.rounds = 1;
  LocalSearch search(network.function);
  Bracket best{{}, std::numeric_limits<double>::infinity()};
  for (int round = 0; round < plan.rounds && best.value > 0.0; ++round) {
    const auto preferences = round == 0 ? preferences_of(network) : std::vector<double>();
    plan.effort.seed = derive_key(options.seed, round);
    plan.effort.time_limit_seconds = options.time_limit_seconds / 2.0 - clock.seconds();
    const Candidates& found = search.minimize(network.linear, preferences, plan.effort);
    if (found.value(0) < best.value) {
      best = {{found.point(0).begin(), found.point(0).end()}, found.value(0)};
    }
  }
  return best;
}

Bracket search_and_bound(const CostNetwork& network, const MinimizeOptions& options) {
  const Stopwatch clock;
  Bracket best = search_locally(network, options);
  ProofOptions limits{.time_limit_seconds = options.time_limit_seconds - clock.seconds(),
                      .cutoff = network.forbidden - network.constant,
                      .integer_values = true};
  if (options.minimizer == Minimizer::local) limits.max_nodes = 1;
  const Proof proof = branch_and_bound(network.function, network.linear, best.point, limits);
  best.lower_bound = proof.lower_bound;
  if (options.minimizer == Minimizer::exact && proof.value < best.value) {
    best.point = proof.point;
    best.value = proof.value;
  }
  return best;
}

Bracket round_as_the_paper(const CostNetwork& network, double phi) {
  const PairwiseFunction& function = network.function;
  std::vector<double> relaxed(function.cell_count());
  const double relaxed_bound = Relaxation(function).solve(network.linear, relaxed);

  // At worst, each point is built up from its first variable.
  double work_per_point = 1.0;
  for (int variable = 0; variable < function.variable_count(); ++variable) {
    work_per_point += 10.0 + static_cast<double>(function.links(variable).size());
  }
  const auto max_points = static_cast<std::uint64_t>(1.0 + kListingWork / work_per_point);
  Enumeration enumeration(function, {}, max_points);
  const Enumeration::Result best = enumeration.minimize(network.linear, relaxed, phi);
  // At phi = 1 the points are ties of the rounding, and any of them will do.
  if (!best.complete && phi < 1.0) {
    throw InputError(fmt::format(
        "with phi = {}, the paper's minimiser would try more than {} assignments; raise phi, or "
        "use the minimiser local or exact",
        phi, max_points));
  }
  const double rounding = 1e-9 * function.magnitude(network.linear);
  return {{best.point.begin(), best.point.end()},
          best.value,
          phi == 0.0 ? best.value : std::ceil(relaxed_bound - rounding)};
}

}  // namespace

MinimizeSummary minimize_network(const CostNetwork& network, const MinimizeOptions& options) {
  check_minimize_options(options);
  const Stopwatch clock;
  const Bracket best = options.minimizer == Minimizer::paper
                           ? round_as_the_paper(network, options.phi)
                           : search_and_bound(network, options);
  const double total = std::min(best.value + network.constant, network.forbidden);
  // No cost is negative, so the constant is itself a bound.
  const double lower_bound = std::min(std::max(best.lower_bound, 0.0) + network.constant, total);

  MinimizeSummary summary;
  if (total < network.forbidden) {
    summary.value = static_cast<std::int64_t>(total);
    summary.assignment = best.point;
  }
  summary.lower_bound = static_cast<std::int64_t>(lower_bound);
  summary.optimal = lower_bound == total;
  summary.seconds = clock.seconds();
  return summary;
}

}  // namespace hdmr_adp
