// The yardstick for the replenishment model: a can-order (s, c, S) policy, tuned by simulation.
//
// usage: benchmark_can_order [KEY=VALUE]...     (the model's --set keys)
//
// When any product is down to its s, every product at or below its c is ordered up to its S. That
// rule ignores the size of a truck, so a second, truck-aware one also cancels the least urgent
// units rather than pay for a nearly empty truck. Prints one JSON object.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "hdmr_adp/core/error.hpp"
#include "models/replenishment.hpp"
#include "policy/episodes.hpp"

namespace hdmr_adp {
namespace {

constexpr std::uint64_t kTuningSeed = 7001;
constexpr std::uint64_t kFreshSeed = 7002;
constexpr int kRoughEpisodes = 256;
constexpr int kFineEpisodes = 4096;
constexpr int kFreshEpisodes = 65536;

struct Levels {
  int must_order;  // s; -1 is never
  int can_order;   // c
  int up_to;       // S
};

struct Rule {
  std::vector<Levels> levels;
  int quiet_stages = 0;  // nothing is ordered in this many last stages
  int least_load = 0;    // an extra truck with fewer units is cancelled
};

class CanOrderDecider final : public Decider {
 public:
  CanOrderDecider(const Rule& rule, const ReplenishmentSettings& settings, int horizon)
      : rule_(rule), settings_(settings), horizon_(horizon) {}

  void decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
              std::span<Coordinate> actions, std::span<double> losses) override {
    std::ranges::fill(losses, std::numeric_limits<double>::quiet_NaN());
    std::ranges::fill(actions, 0);
    if (stage >= horizon_ - rule_.quiet_stages) return;
    const std::size_t width = rule_.levels.size();
    for (std::size_t i = 0; i < keys.size(); ++i) {
      order(states.subspan(i * width, width), actions.subspan(i * width, width));
    }
  }

 private:
  void order(Coordinates stocks, std::span<Coordinate> orders) const {
    bool due = false;
    for (std::size_t i = 0; i < stocks.size(); ++i) due |= stocks[i] <= rule_.levels[i].must_order;
    if (!due) return;
    for (std::size_t i = 0; i < stocks.size(); ++i) {
      if (stocks[i] > rule_.levels[i].can_order) continue;
      orders[i] = std::min<Coordinate>(rule_.levels[i].up_to - stocks[i], settings_.max_order);
    }
    const int units = static_cast<int>(std::accumulate(orders.begin(), orders.end(), 0.0));
    const int last_load = units % settings_.truck_capacity;
    if (units < settings_.truck_capacity || last_load >= rule_.least_load) return;
    for (int unit = 0; unit < last_load; ++unit) --orders[least_urgent(stocks, orders)];
  }

  // The ordered product that would end nearest to its S, as a share of S.
  std::size_t least_urgent(Coordinates stocks, Coordinates orders) const {
    std::size_t chosen = 0;
    double fullest = 0.0;
    for (std::size_t i = 0; i < stocks.size(); ++i) {
      if (orders[i] == 0) continue;
      const double fill = (stocks[i] + orders[i]) / rule_.levels[i].up_to;
      if (fill <= fullest) continue;
      fullest = fill;
      chosen = i;
    }
    return chosen;
  }

  const Rule& rule_;
  const ReplenishmentSettings& settings_;
  int horizon_;
};

struct Estimate {
  double mean;
  double ci95;
};

class Tuner {
 public:
  explicit Tuner(Parameters& parameters)
      : settings_(parameters), model_(make_replenishment(parameters)) {}

  Estimate simulate(const Rule& rule, std::uint64_t seed, int episodes) const {
    CanOrderDecider decider(rule, settings_, model_->info().horizon);
    EpisodeBatch batch(*model_, decider);
    std::vector<double> totals(episodes);
    for (int first = 0; first < episodes; first += kLanes) {
      batch.start(seed, first, kLanes);
      batch.play(Schedule::to_horizon(model_->info()), {},
                 std::span(totals).subspan(first, kLanes));
    }
    const double mean = std::accumulate(totals.begin(), totals.end(), 0.0) / episodes;
    double squares = 0.0;
    for (const double total : totals) squares += (total - mean) * (total - mean);
    return {mean, 1.96 * std::sqrt(squares / (episodes - 1) / episodes)};
  }

  // Local search from the best rule that treats all products alike. Rules are compared on the same
  // episodes, first on a few and then on many.
  Rule tune(bool truck_aware) {
    restart(Rule{std::vector<Levels>(settings_.products)}, kRoughEpisodes);
    try_uniform_rules(truck_aware ? settings_.truck_capacity : 0);
    for (const int episodes : {kRoughEpisodes, kFineEpisodes}) {
      restart(best_, episodes);
      for (double before = HUGE_VAL; best_cost_ < before;) {
        before = best_cost_;
        try_shared_settings(truck_aware);
        try_moving_levels(0, settings_.products);
        for (int i = 0; i < settings_.products; ++i) try_moving_levels(i, i + 1);
      }
    }
    return best_;
  }

 private:
  void restart(const Rule& rule, int episodes) {
    episodes_ = episodes;
    best_cost_ = HUGE_VAL;
    consider(rule);
  }

  void consider(const Rule& rule) {
    const bool ordered = std::ranges::all_of(rule.levels, [&](const Levels& levels) {
      return -1 <= levels.must_order && levels.must_order <= levels.can_order &&
             levels.can_order <= levels.up_to && levels.up_to <= settings_.max_stock;
    });
    if (!ordered || rule.quiet_stages < 0 || rule.least_load < 0) return;
    const double cost = simulate(rule, kTuningSeed, episodes_).mean;
    if (cost >= best_cost_) return;
    best_cost_ = cost;
    best_ = rule;
  }

  void try_uniform_rules(int least_load) {
    const int highest = std::min(settings_.max_stock, 3 * settings_.max_order);
    for (int up_to = 1; up_to <= highest; ++up_to) {
      for (int can = 0; can < up_to; ++can) {
        for (int must = 0; must <= can; ++must) {
          consider({std::vector(settings_.products, Levels{must, can, up_to}), 0, least_load});
        }
      }
    }
  }

  void try_shared_settings(bool truck_aware) {
    for (const int step : {-4, -1, 1, 4}) {
      consider({best_.levels, best_.quiet_stages + step, best_.least_load});
      if (truck_aware) consider({best_.levels, best_.quiet_stages, best_.least_load + step});
    }
  }

  // Moves each subset of (s, c, S) up and down by one, for products first .. last - 1.
  void try_moving_levels(int first, int last) {
    for (int subset = 1; subset < 8; ++subset) {
      for (const int step : {-1, 1}) {
        Rule rule = best_;
        for (int i = first; i < last; ++i) {
          rule.levels[i].must_order += step * (subset & 1);
          rule.levels[i].can_order += step * (subset >> 1 & 1);
          rule.levels[i].up_to += step * (subset >> 2);
        }
        consider(rule);
      }
    }
  }

  ReplenishmentSettings settings_;
  std::unique_ptr<Model> model_;
  Rule best_;
  double best_cost_ = HUGE_VAL;
  int episodes_ = 0;
};

void print_tuned(Tuner& tuner, bool truck_aware) {
  const Rule rule = tuner.tune(truck_aware);
  const Estimate cost = tuner.simulate(rule, kFreshSeed, kFreshEpisodes);
  std::vector<std::string> levels;
  levels.reserve(rule.levels.size());
  for (const Levels& product : rule.levels) {
    levels.push_back(
        fmt::format("[{}, {}, {}]", product.must_order, product.can_order, product.up_to));
  }
  fmt::print(R"("{0}mean_total": {1:.3f}, "{0}ci95": {2:.3f}, "{0}levels": [{3}], )"
             R"("{0}quiet_stages": {4}, "{0}least_load": {5}, )",
             truck_aware ? "truck_aware_" : "", cost.mean, cost.ci95, fmt::join(levels, ", "),
             rule.quiet_stages, rule.least_load);
}

void run(std::span<char*> arguments) {
  std::map<std::string, std::string> keys;
  for (const std::string argument : arguments) {
    const std::size_t equals = argument.find('=');
    if (equals == std::string::npos) throw InputError("usage: benchmark_can_order [KEY=VALUE]...");
    keys[argument.substr(0, equals)] = argument.substr(equals + 1);
  }
  Parameters parameters(keys);
  Tuner tuner(parameters);
  parameters.refuse_unknown_keys();
  fmt::print("{{");
  print_tuned(tuner, false);
  print_tuned(tuner, true);
  fmt::print("\"episodes\": {}, \"seed\": {}}}\n", kFreshEpisodes, kFreshSeed);
}

}  // namespace
}  // namespace hdmr_adp

int main(int argc, char** argv) {
  try {
    hdmr_adp::run(std::span(argv, argc).subspan(1));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
