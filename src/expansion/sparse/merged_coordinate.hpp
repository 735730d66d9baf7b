// Merged coordinates: sums of ordered variables, such as the stock on hand plus the orders on their
// way. One component of such a sum says what would take countless products of its members.
// Policies of release 1.0 may hold them; the solver makes none.
#pragma once

#include <span>
#include <vector>

#include "core/space.hpp"
#include "expansion/sparse/term.hpp"

namespace hdmr_adp {

struct MergedCoordinate {
  struct Member {
    std::int32_t variable = 0;
    // The member adds x, or highest - x if this is positive.
    Value reversed_from = 0;

    Value of(Value x) const { return reversed_from > 0 ? reversed_from - x : x; }
    auto operator<=>(const Member&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  Value at(Values point) const;
  Value size(Space space) const;
  bool has(int variable) const;
  bool operator==(const MergedCoordinate&) const = default;

  std::vector<Member> members;  // sorted
};

inline constexpr Value kMaxMergedSize = 4096;

// Merged coordinates are numbered after the variables.
std::vector<Variable> extended_space(Space space, std::span<const MergedCoordinate> merges);

// Fills in the merged coordinates at the end of the point.
void extend_point(std::span<const MergedCoordinate> merges, std::span<Value> point);

// No variable takes part in two factors. Only then is a term's expectation a product.
bool has_disjoint_factors(const Term& term, std::size_t variables,
                          std::span<const MergedCoordinate> merges);

}  // namespace hdmr_adp
