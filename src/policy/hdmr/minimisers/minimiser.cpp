#include "policy/hdmr/minimisers/minimiser.hpp"

#include <cmath>

#include "model/validation.hpp"
#include "policy/hdmr/minimisers/action_search.hpp"
#include "policy/hdmr/minimisers/alternative_search.hpp"
#include "policy/hdmr/minimisers/branch_search.hpp"
#include "policy/hdmr/minimisers/ended.hpp"
#include "policy/hdmr/minimisers/listing.hpp"
#include "policy/hdmr/minimisers/numeric_search.hpp"
#include "policy/hdmr/minimisers/part_search.hpp"

namespace hdmr_adp {
namespace {

// Whether they are numbers, or amounts with too many values to try one by one.
bool are_amounts(Space actions, const SearchTuning& tuning) {
  const auto has_many_values = [&](const Variable& variable) {
    return variable.size > tuning.most_listed_actions / 8;
  };
  return has_numeric(actions) ||
         (std::ranges::all_of(actions, is_graded) && std::ranges::any_of(actions, has_many_values));
}

}  // namespace

std::vector<std::unique_ptr<Minimiser>> make_minimisers(Stepper& stepper,
                                                        const SearchTuning& tuning) {
  const Structure& structure = structure_of(stepper.model());
  std::vector<std::unique_ptr<Minimiser>> chain;
  // Under a long-run average, values are relative and the end has none of its own.
  if (structure.ending && criterion_of(stepper.info()) != Criterion::average)
    chain.push_back(std::make_unique<Ended>(stepper, *structure.ending));
  if (structure.branching) {
    chain.push_back(std::make_unique<BranchSearch>(stepper, *structure.branching));
  } else if (structure.alternatives) {
    chain.push_back(std::make_unique<AlternativeSearch>(stepper, *structure.alternatives));
  } else if (structure.parts) {
    chain.push_back(std::make_unique<PartSearch>(stepper, *structure.parts, tuning.search_rounds));
  }
  const Space actions = stepper.info().actions;
  const bool descends = are_amounts(actions, tuning);
  // Limits seldom leave few of very many amounts, and finding that out is dear.
  if (!descends || point_count(actions) <= std::pow(tuning.most_listed_actions, 2))
    chain.push_back(std::make_unique<Listing>(stepper, tuning.most_listed_actions));
  if (descends) {
    chain.push_back(std::make_unique<NumericSearch>(stepper, tuning));
  } else {
    chain.push_back(std::make_unique<ActionSearch>(stepper, tuning.search_width));
  }
  return chain;
}

std::uint64_t finite_lanes(std::span<const double> losses) {
  std::uint64_t lanes = 0;
  for (std::size_t i = 0; i < losses.size(); ++i)
    lanes |= static_cast<std::uint64_t>(std::isfinite(losses[i])) << i;
  return lanes;
}

}  // namespace hdmr_adp
