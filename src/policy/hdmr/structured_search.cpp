#include "policy/hdmr/structured_search.hpp"

#include "policy/hdmr/alternative_search.hpp"
#include "policy/hdmr/branch_search.hpp"
#include "policy/hdmr/part_search.hpp"

namespace hdmr_adp {

std::unique_ptr<StructuredSearch> make_structured_search(Stepper& stepper,
                                                         const SearchTuning& tuning) {
  const Model& model = stepper.model();
  const Structure& structure = structure_of(model);
  if (decides_by_branches(model, tuning))
    return std::make_unique<BranchSearch>(stepper, structure.branching.value(), tuning);
  if (decides_by_alternatives(model, tuning))
    return std::make_unique<AlternativeSearch>(stepper, structure.alternatives.value());
  if (decides_by_parts(model, tuning))
    return std::make_unique<PartSearch>(stepper, structure.parts.value(), tuning.part_rounds);
  return nullptr;
}

}  // namespace hdmr_adp
