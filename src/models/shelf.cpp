#include "models/shelf.hpp"

#include <utility>

namespace hdmr_adp {

Shelf::Shelf(Demand demand, double holding, double penalty, int max_stock)
    : demand_(std::move(demand)),
      holding_(holding),
      penalty_(penalty),
      expected_cost_(max_stock + 1),
      sell_out_probability_(max_stock + 1),
      sell_out_cost_(max_stock + 1) {
  // E (d - x)+ = sum over k > x of P(d >= k)
  double at_least = 0.0;
  double lost = 0.0;
  for (int stock = demand_.largest(); stock >= 0; --stock) {
    lost += at_least;
    at_least += demand_.probability(stock);
    if (stock > max_stock) continue;
    sell_out_probability_[stock] = at_least;
    sell_out_cost_[stock] = penalty_ * lost / at_least;
    expected_cost_[stock] = penalty_ * lost;
  }
  // E (x - d)+ = sum over k < x of P(d <= k)
  double at_most = 0.0;
  double left = 0.0;
  for (int stock = 0; stock <= max_stock; ++stock) {
    expected_cost_[stock] += holding_ * left;
    at_most += demand_.probability(stock);
    left += at_most;
  }
}

}  // namespace hdmr_adp
