#include "rddl/syntax/location.hpp"

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::rddl {

void refuse_doubt(Location location, const std::string& message) {
  if (edition_at(location) != kRddlOfRelease1) fail_at(location, message);
}

void refuse_repeat(Location first, Location second, const std::string& what) {
  if (edition_at(second) == kRddlOfRelease1) return;
  throw InputError(point_at(second, what + " is given twice, with different values") + "\n" +
                   point_at(first, "this is the first"));
}

}  // namespace hdmr_adp::rddl
