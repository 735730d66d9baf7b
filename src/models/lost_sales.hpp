// One product, a fixed lead time, and demand that is lost when the shelf is empty: the test bed of
// P. Zipkin, "Old and New Methods for Lost-Sales Inventory Systems". See docs/models.md.
#pragma once

#include <memory>

#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/models/parameters.hpp"

namespace hdmr_adp {

std::unique_ptr<Model> make_lost_sales(Parameters& parameters);

}  // namespace hdmr_adp
