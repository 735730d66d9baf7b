// Joint replenishment: many products whose orders share trucks. See docs/models.md.
#pragma once

#include <memory>

#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/models/parameters.hpp"

namespace hdmr_adp {

struct ReplenishmentSettings {
  explicit ReplenishmentSettings(Parameters& parameters);

  int products;
  int max_stock;
  int max_order;
  int truck_capacity;
  double truck_cost;
};

std::unique_ptr<Model> make_replenishment(Parameters& parameters);

}  // namespace hdmr_adp
