// Places in RDDL files, and the edition of the language that holds there.
#pragma once

#include <string>

#include "graph/step/location.hpp"
#include "rddl/rddl.hpp"

namespace hdmr_adp::rddl {

using namespace graph;

inline RddlEdition edition_at(Location location) {
  return static_cast<RddlEdition>(location.source->edition);
}

// These refuse what release 1.0 let pass, unless the source is to be read as it did.
void refuse_doubt(Location location, const std::string& message);
void refuse_repeat(Location first, Location second, const std::string& what);

}  // namespace hdmr_adp::rddl
