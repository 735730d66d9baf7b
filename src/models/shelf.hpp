// One product's stock meeting one period's demand. Demand beyond the stock is lost.
#pragma once

#include <algorithm>
#include <vector>

#include "models/demand.hpp"

namespace hdmr_adp {

class Shelf {
 public:
  // `holding` is paid for each unit left over, `penalty` for each unit of demand lost.
  Shelf(Demand demand, double holding, double penalty, int max_stock);

  const Demand& demand() const { return demand_; }

  double cost(int stock, int demand) const {
    return holding_ * std::max(stock - demand, 0) + penalty_ * std::max(demand - stock, 0);
  }
  double expected_cost(int stock) const { return expected_cost_[stock]; }

  // The outcomes of a period differ by the number sold, from 0 to most_sold.
  int most_sold(int stock) const { return std::min(stock, demand_.largest()); }
  double probability_of_selling(int sold, int stock) const {
    return sold < stock ? demand_.probability(sold) : sell_out_probability_[stock];
  }
  double expected_cost_of_selling(int sold, int stock) const {
    return sold < stock ? cost(stock, sold) : sell_out_cost_[stock];
  }

 private:
  Demand demand_;
  double holding_;
  double penalty_;
  // By stock.
  std::vector<double> expected_cost_, sell_out_probability_, sell_out_cost_;
};

}  // namespace hdmr_adp
