#include "policy/cached_decider.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace hdmr_adp {
namespace {

constexpr Coordinate kVacantSlot = -1;  // in place of the stage
constexpr std::size_t kFirstCacheSlots = 1024;

// For a few values, a call to memcmp costs more than the work.
bool same_values(const Coordinate* first, const Coordinate* second, std::size_t count) {
  bool differ = false;
  for (std::size_t i = 0; i < count; ++i) differ |= first[i] != second[i];
  return !differ;
}

}  // namespace

CachedDecider::CachedDecider(const ModelInfo& info, Decider& rule, std::size_t most_bytes,
                             Rest rest)
    : rule_(rule),
      state_width_(info.states.size()),
      action_width_(info.actions.size()),
      most_slots_(rule.is_randomised()
                      ? 0
                      : std::bit_floor(most_bytes / (slot_width() * sizeof(Coordinate)))),
      rest_(rest) {
  resize(std::min(kFirstCacheSlots, most_slots_));
}

Coordinate* CachedDecider::slot_of(int stage, const Coordinate* state) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  std::uint64_t hash = stage * kGoldenRatio;
  for (std::size_t i = 0; i < state_width_; ++i) {
    hash = (std::rotl(hash, 26) + std::rotl(std::bit_cast<std::uint64_t>(state[i]), 24)) *
           kGoldenRatio;
  }
  hash = (hash ^ hash >> 32) * kGoldenRatio;  // or states on a grid crowd into a few slots
  return &table_[(hash >> 32 & (slots_ - 1)) * slot_width()];
}

void CachedDecider::decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
                           std::span<Coordinate> actions, std::span<double> losses) {
  if (slots_ == 0 || is_resting()) {
    if (is_resting()) decisions_to_rest_ -= std::ssize(keys);
    return rule_.decide(stage, states, keys, actions, losses);
  }
  missed_.clear();
  repeats_.clear();
  // By a hash of the slot, the last miss plus 1.
  std::array<std::uint32_t, 256> last_misses{};
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const Coordinate* state = &states[i * state_width_];
    const Coordinate* slot = slot_of(stage, state);
    if (slot[0] == stage && same_values(state, slot + 1, state_width_)) {
      const Coordinate* action = slot + 1 + state_width_;
      std::copy_n(action, action_width_, &actions[i * action_width_]);
      losses[i] = action[action_width_];
      continue;
    }
    std::uint32_t& last = last_misses[(slot - table_.data()) / slot_width() % last_misses.size()];
    if (last > 0 && same_values(state, &states[(last - 1) * state_width_], state_width_)) {
      repeats_.emplace_back(i, last - 1);
    } else {
      missed_.push_back(i);
      last = static_cast<std::uint32_t>(i + 1);
    }
  }
  if (!missed_.empty()) decide_misses(stage, states, actions, losses);
  for (const auto& [i, miss] : repeats_) {
    std::copy_n(&actions[miss * action_width_], action_width_, &actions[i * action_width_]);
    losses[i] = losses[miss];
  }
  review(keys.size(), missed_.size());
}

void CachedDecider::decide_misses(int stage, Coordinates states, std::span<Coordinate> actions,
                                  std::span<double> losses) {
  missed_states_.clear();
  for (const std::size_t i : missed_) {
    const Coordinates state = states.subspan(i * state_width_, state_width_);
    missed_states_.insert(missed_states_.end(), state.begin(), state.end());
  }
  missed_actions_.resize(missed_.size() * action_width_);
  missed_losses_.resize(missed_.size());
  unread_keys_.resize(missed_.size());
  rule_.decide(stage, missed_states_, unread_keys_, missed_actions_, missed_losses_);
  for (std::size_t miss = 0; miss < missed_.size(); ++miss) {
    const Coordinate* state = &missed_states_[miss * state_width_];
    const Coordinate* action = &missed_actions_[miss * action_width_];
    std::copy_n(action, action_width_, &actions[missed_[miss] * action_width_]);
    losses[missed_[miss]] = missed_losses_[miss];
    Coordinate* slot = slot_of(stage, state);
    *slot = stage;
    slot = std::copy_n(state, state_width_, slot + 1);
    *std::copy_n(action, action_width_, slot) = missed_losses_[miss];
  }
}

void CachedDecider::resize(std::size_t slots) {
  const std::vector<Coordinate> old =
      std::exchange(table_, std::vector<Coordinate>(slots * slot_width(), kVacantSlot));
  slots_ = slots;
  stored_since_growth_ = 0;
  for (std::size_t at = 0; at < old.size(); at += slot_width()) {
    if (old[at] != kVacantSlot) std::copy_n(&old[at], slot_width(), slot_of(old[at], &old[at + 1]));
  }
}

void CachedDecider::review(std::size_t lookups, std::size_t misses) {
  constexpr std::size_t kLookupsPerReview = 1 << 15;
  constexpr std::size_t kBytesOnTrial = std::size_t{2} << 20;
  constexpr std::size_t kMostLookupsPerHit = 16;
  constexpr std::int64_t kRest = 32 * kLookupsPerReview;
  stored_since_growth_ += misses;
  // The table is kept sparse, since two states with one slot keep evicting each other.
  const bool is_on_trial =
      !has_paid_ && rest_ != Rest::never && std::span(table_).size_bytes() > kBytesOnTrial / 2;
  if (stored_since_growth_ > slots_ / 8 && slots_ < most_slots_ && !is_on_trial) resize(2 * slots_);
  recent_lookups_ += lookups;
  recent_hits_ += lookups - misses;
  if (recent_lookups_ < kLookupsPerReview || rest_ == Rest::never) return;
  // Not for good: the table may only have been too empty.
  has_paid_ = recent_hits_ * kMostLookupsPerHit >= recent_lookups_;
  if (!has_paid_) decisions_to_rest_ = kRest;
  recent_lookups_ = recent_hits_ = 0;
}

}  // namespace hdmr_adp
