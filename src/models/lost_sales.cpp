#include "models/lost_sales.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <string>
#include <utility>

#include "model/stepper.hpp"
#include "models/shelf.hpp"

namespace hdmr_adp {
namespace {

constexpr int kMaxLeadTime = 50;

// The state is (x, q_1 .. q_{L-1}): the stock, then the orders on their way. The action is q_L.
//     x' = (x - d)+ + q_1,   q_i' = q_{i+1}
class LostSales final : public Model, public StepperSource {
 public:
  LostSales(ModelInfo info, Shelf shelf) : Model(std::move(info)), shelf_(std::move(shelf)) {}

  const Shelf& shelf() const { return shelf_; }
  int lead_time() const { return static_cast<int>(info().states.size()); }
  // Bounds the inventory position, and so the stock.
  int max_position() const { return info().states[0].size - 1; }

  // The cap binds only in states that no feasible orders lead to.
  Value next_stock(int left, int arriving) const {
    return std::min(left + arriving, max_position());
  }

  bool feasible(int /*stage*/, Values state, Values action) const override {
    return action[0] == 0 ||
           std::accumulate(state.begin(), state.end(), action[0]) <= max_position();
  }

  bool successors(int /*stage*/, Values state, Values action, Outcomes& outcomes) const override {
    Pipeline next = advanced(state, action);
    const int arriving = next[0];
    const int stock = state[0];
    for (int sold = 0; sold <= shelf_.most_sold(stock); ++sold) {
      next[0] = next_stock(stock - sold, arriving);
      outcomes.add(shelf_.probability_of_selling(sold, stock), Values(next).first(state.size()),
                   shelf_.expected_cost_of_selling(sold, stock));
    }
    return true;
  }

  double sample(int /*stage*/, Values state, Values action, Random& random,
                std::span<Value> next) const override {
    const int stock = state[0];
    const int demand = shelf_.demand().quantile(random.uniform());
    std::copy_n(advanced(state, action).begin(), next.size(), next.begin());
    next[0] = next_stock(std::max(stock - demand, 0), next[0]);
    return shelf_.cost(stock, demand);
  }

  std::optional<double> marginals(int /*stage*/, Values state, Values action,
                                  std::span<double> probabilities) const override {
    const Pipeline orders = advanced(state, action);
    const int stock = state[0];
    for (int sold = 0; sold <= shelf_.most_sold(stock); ++sold) {
      probabilities[next_stock(stock - sold, orders[0])] +=
          shelf_.probability_of_selling(sold, stock);
    }
    for (int i = 1; i < lead_time(); ++i) {
      probabilities = probabilities.subspan(info().states[i - 1].size);
      probabilities[orders[i]] = 1.0;
    }
    return shelf_.expected_cost(stock);
  }

  std::unique_ptr<Stepper> make_stepper() const override;

 private:
  using Pipeline = std::array<Value, kMaxLeadTime>;

  // (q_1 .. q_L): the next state, but for the stock left over.
  static Pipeline advanced(Values state, Values action) {
    Pipeline orders{};
    *std::copy(state.begin() + 1, state.end(), orders.begin()) = action[0];
    return orders;
  }

  Shelf shelf_;
};

class LostSalesStepper final : public Stepper {
 public:
  explicit LostSalesStepper(const LostSales& inventory)
      : Stepper(inventory), inventory_(inventory), shelf_(inventory.shelf()) {}

  std::uint64_t feasible(int /*stage*/, const TupleBlock& block) override {
    std::array<Value, kLanes> position{};
    for (int i = 0; i < inventory_.lead_time(); ++i) {
      for (int lane = 0; lane < kLanes; ++lane) position[lane] += block.states[i * kLanes + lane];
    }
    const int bound = inventory_.max_position();
    std::uint64_t mask = 0;
    for (int lane = 0; lane < block.count; ++lane) {
      const Value order = block.actions[lane];
      mask |= static_cast<std::uint64_t>(order == 0 || position[lane] + order <= bound) << lane;
    }
    return mask;
  }

  void sample(int /*stage*/, const TupleBlock& block, std::span<Coordinate> next,
              std::span<double, kLanes> loss) override {
    advance_orders(block, next);
    for (int lane = 0; lane < block.count; ++lane) {
      const int stock = block.states[lane];
      const int demand = shelf_.demand().quantile(Random(block.keys[lane]).uniform());
      next[lane] = inventory_.next_stock(std::max(stock - demand, 0), next[lane]);
      loss[lane] = shelf_.cost(stock, demand);
    }
  }

  void forecast(int /*stage*/, const TupleBlock& block, Forecast& forecast) override {
    forecast.resize(info(), 1);
    Scenario& scenario = forecast.scenarios[0];
    scenario.weight.fill(1.0F);
    std::ranges::fill(scenario.certain, 1);
    scenario.certain[0] = 0;
    advance_orders(block, std::span(scenario.values));
    const int bound = inventory_.max_position();
    std::fill_n(scenario.probabilities.begin(), (bound + 1) * kLanes, 0.0F);
    for (int lane = 0; lane < block.count; ++lane) {
      const int stock = block.states[lane];
      const int unsold = stock + scenario.values[lane];
      for (int sold = shelf_.most_sold(stock); sold >= 0; --sold) {
        scenario.probabilities[std::min(unsold - sold, bound) * kLanes + lane] +=
            static_cast<float>(shelf_.probability_of_selling(sold, stock));
      }
      forecast.loss[lane] = shelf_.expected_cost(stock);
    }
  }

 private:
  // Leaves the arriving order in the stock's column.
  template <class Entry>
  static void advance_orders(const TupleBlock& block, std::span<Entry> next) {
    const auto last = std::copy(block.states.begin() + kLanes, block.states.end(), next.begin());
    std::ranges::copy(block.actions, last);
  }

  const LostSales& inventory_;
  const Shelf& shelf_;
};

std::unique_ptr<Stepper> LostSales::make_stepper() const {
  return std::make_unique<LostSalesStepper>(*this);
}

}  // namespace

std::unique_ptr<Model> make_lost_sales(Parameters& parameters) {
  const auto lead_time = static_cast<int>(parameters.integer("lead_time", 4, 1, kMaxLeadTime));
  const double penalty = parameters.real("penalty", 4.0, 0.0, 1e6);
  const double holding = parameters.real("holding", 1.0, 1e-6, 1e6);
  const bool poisson = parameters.choice("demand", {"poisson", "geometric"}) == "poisson";
  const double mean = parameters.real("mean", 5.0, 0.0, 500.0);
  const auto demand_over = [&](int periods) {
    return poisson ? Demand::poisson(periods * mean) : Demand::geometric_sum(periods, mean);
  };

  // Morton's bounds: an optimal order exceeds neither the critical fractile of one period's demand,
  // nor what lifts the position to that fractile of the demand until the order is used.
  const double fractile = penalty / (penalty + holding);
  const int max_order = demand_over(1).quantile(fractile);
  const int max_position = std::max(max_order, demand_over(lead_time + 1).quantile(fractile));

  ModelInfo info;
  info.name = "lost-sales";
  info.horizon = parameters.horizon(30);
  info.stationary = true;
  info.states.push_back(Variable::integer("stock", 0, max_position));
  for (int i = 1; i < lead_time; ++i) {
    info.states.push_back(Variable::integer("due(" + std::to_string(i) + ")", 0, max_order));
  }
  info.actions.push_back(Variable::integer("order", 0, max_order));
  return std::make_unique<LostSales>(std::move(info),
                                     Shelf(demand_over(1), holding, penalty, max_position));
}

}  // namespace hdmr_adp
