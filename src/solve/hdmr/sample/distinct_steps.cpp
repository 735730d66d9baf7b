#include "solve/hdmr/sample/distinct_steps.hpp"

#include <algorithm>

#include "core/keys.hpp"
#include "policy/hdmr/q_values.hpp"

namespace hdmr_adp {

bool DistinctSteps::draw(int stage, Coordinates state, Random& random,
                         std::span<Coordinate> action) {
  if (!stepper_.list_actions(stage, state, most_listed_, listed_)) return false;
  const std::uint64_t key = random();
  std::vector<Coordinate> successor(state.size());
  std::array<double, kLanes> losses;
  successors_.clear();
  for (Coordinates left = listed_; !left.empty();) {
    block_.count = 0;
    left = append_tuples(block_, state, key, left);
    stepper_.sample(stage, block_, next_, losses);
    for (int lane = 0; lane < block_.count; ++lane) {
      get_lane(next_, lane, successor);
      successors_.emplace_back(hash_of(successor, key), successors_.size());
    }
  }
  // The hashes are random, so the least is that of a uniformly drawn successor.
  const std::uint64_t drawn = std::ranges::min(successors_).first;
  std::erase_if(successors_, [&](const auto& entry) { return entry.first != drawn; });
  const std::size_t number = successors_[random.below(successors_.size())].second;
  std::copy_n(&listed_[number * action.size()], action.size(), action.begin());
  return true;
}

}  // namespace hdmr_adp
