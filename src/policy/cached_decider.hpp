// Remembers a rule's decisions, since episodes keep meeting the same states.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "policy/decider.hpp"

namespace hdmr_adp {

// Gives exactly the answers of `rule`, which must outlive it. Randomised rules pass through,
// and so does everything for a while whenever states are seldom met again.
class CachedDecider final : public Decider {
 public:
  static constexpr std::size_t kDefaultBytes = std::size_t{64} << 20;

  enum class Rest { when_useless, never };

  // The table starts small and grows up to `most_bytes` while it pays.
  CachedDecider(const ModelInfo& info, Decider& rule, std::size_t most_bytes = kDefaultBytes,
                Rest rest = Rest::when_useless);

  void decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
              std::span<Coordinate> actions, std::span<double> losses) override;
  bool is_randomised() const override { return rule_.is_randomised(); }

  bool is_resting() const { return decisions_to_rest_ > 0; }

 private:
  std::size_t slot_width() const { return 1 + state_width_ + action_width_ + 1; }
  Coordinate* slot_of(int stage, const Coordinate* state);
  void decide_misses(int stage, Coordinates states, std::span<Coordinate> actions,
                     std::span<double> losses);
  void resize(std::size_t slots);
  void review(std::size_t lookups, std::size_t misses);

  Decider& rule_;
  std::size_t state_width_;
  std::size_t action_width_;
  std::size_t most_slots_;
  Rest rest_;
  // A state has one slot, and evicts what was there. A slot holds the stage, state, action and
  // loss.
  std::size_t slots_ = 0;
  std::vector<Coordinate> table_;

  std::size_t stored_since_growth_ = 0;
  std::size_t recent_lookups_ = 0;
  std::size_t recent_hits_ = 0;
  bool has_paid_ = false;
  std::int64_t decisions_to_rest_ = 0;

  std::vector<std::size_t> missed_;
  std::vector<std::pair<std::size_t, std::size_t>>
      repeats_;  // a state, and the miss that it equals
  std::vector<Coordinate> missed_states_, missed_actions_;
  std::vector<std::uint64_t> unread_keys_;
  std::vector<double> missed_losses_;
};

}  // namespace hdmr_adp
