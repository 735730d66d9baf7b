#include "expansion/sparse/merged_coordinate.hpp"

namespace hdmr_adp {

Value MergedCoordinate::at(Values point) const {
  Value sum = 0;
  for (const Member& member : members) sum += member.of(point[member.variable]);
  return sum;
}

Value MergedCoordinate::size(Space space) const {
  Value size = 1;
  for (const Member& member : members) size += space[member.variable].size - 1;
  return size;
}

bool MergedCoordinate::has(int variable) const {
  return std::ranges::find(members, variable, &Member::variable) != members.end();
}

std::vector<Variable> extended_space(Space space, std::span<const MergedCoordinate> merges) {
  std::vector<Variable> extended(space.begin(), space.end());
  for (const MergedCoordinate& merge : merges) {
    extended.push_back(Variable::integer("merged", 0, merge.size(space) - 1));
  }
  return extended;
}

void extend_point(std::span<const MergedCoordinate> merges, std::span<Value> point) {
  const std::size_t first = point.size() - merges.size();
  for (std::size_t m = 0; m < merges.size(); ++m) point[first + m] = merges[m].at(point);
}

bool has_disjoint_factors(const Term& term, std::size_t variables,
                          std::span<const MergedCoordinate> merges) {
  const auto uses = [&](const Factor& factor, int variable) {
    const auto index = static_cast<std::size_t>(factor.variable);
    return index < variables ? factor.variable == variable
                             : merges[index - variables].has(variable);
  };
  for (const Factor& factor : term) {
    for (const Factor& other : term) {
      if (&other == &factor) continue;
      if (other.variable == factor.variable) return false;
      if (static_cast<std::size_t>(factor.variable) < variables) continue;
      for (const MergedCoordinate::Member& member : merges[factor.variable - variables].members) {
        if (uses(other, member.variable)) return false;
      }
    }
  }
  return true;
}

}  // namespace hdmr_adp
