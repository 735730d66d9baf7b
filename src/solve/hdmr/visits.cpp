#include "solve/hdmr/visits.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "core/keys.hpp"
#include "solve/hdmr/state_spread.hpp"

namespace hdmr_adp {

VisitLayout::VisitLayout(const ModelInfo& info) {
  const auto lay_out = [this](Space space, std::vector<Field>& fields) {
    constexpr int kUsableBits = 63;
    int shift = kUsableBits + 1;
    for (const Variable& variable : space) {
      const int bits =
          variable.is_numeric()
              ? 32
              : static_cast<int>(std::bit_width(static_cast<unsigned>(variable.size - 1)));
      if (shift + bits > kUsableBits) {
        shift = 0;
        ++words_;
      }
      fields.push_back(
          {static_cast<int>(words_) - 1, shift, (std::int64_t{1} << bits) - 1,
           variable.is_numeric() ? std::numeric_limits<Value>::max() : variable.size - 1});
      shift += bits;
    }
  };
  lay_out(info.states, state_fields_);
  state_words_ = words_;
  lay_out(info.actions, action_fields_);
}

void VisitLayout::pack(Values state, Values action, std::span<std::int64_t> visits,
                       std::size_t visit) const {
  const auto put = [&](std::span<const Field> fields, Values point) {
    for (std::size_t i = 0; i < point.size(); ++i) {
      visits[visit * words_ + fields[i].word] |= (point[i] & fields[i].mask) << fields[i].shift;
    }
  };
  put(state_fields_, state);
  put(action_fields_, action);
}

// Visits may come from a file, so values are kept in range whatever the bits say.
void VisitLayout::unpack(std::span<const Field> fields, const std::int64_t* words,
                         std::span<Value> point) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const Field& field = fields[i];
    point[i] =
        std::min(static_cast<Value>(words[field.word] >> field.shift & field.mask), field.highest);
  }
}

void VisitLayout::unpack_state(std::span<const std::int64_t> visits, std::size_t visit,
                               std::span<Value> state) const {
  unpack(state_fields_, &visits[visit * words_], state);
}

void VisitLayout::unpack_action(std::span<const std::int64_t> visits, std::size_t visit,
                                std::span<Value> action) const {
  unpack(action_fields_, &visits[visit * words_], action);
}

std::vector<std::int64_t> VisitLayout::state_mask(std::span<const int> left_out) const {
  std::vector<std::int64_t> mask(state_words_, -1);
  for (const int variable : left_out) {
    const Field& field = state_fields_[variable];
    mask[field.word] &= ~(field.mask << field.shift);
  }
  return mask;
}

StatePool::StatePool(const ModelInfo& info, const SweepPlan& plan,
                     std::span<const std::int64_t> visits, int stage) {
  const std::size_t spacing = plan.tuning.held_out_spacing;
  constexpr std::uint32_t kEmpty = ~std::uint32_t{0};
  const VisitLayout layout(info);
  const int first_slot = plan.stationary ? 0 : stage;
  const int slot_count = plan.stationary ? plan.slots : 1;
  visit_count = plan.episodes * slot_count;
  std::vector<std::uint32_t> table(std::bit_ceil(2 * visit_count), kEmpty);
  const std::vector<std::int64_t> mask = layout.state_mask(plan.averaged);
  std::vector<std::int64_t> state(mask.size());
  const auto word = [&](std::size_t visit, std::size_t w) {
    return visits[visit * layout.words() + w] & mask[w];
  };
  const auto is_state = [&](std::size_t visit) {
    for (std::size_t w = 0; w < mask.size(); ++w) {
      if (word(visit, w) != state[w]) return false;
    }
    return true;
  };
  for (std::size_t episode = 0; episode < plan.episodes; ++episode) {
    for (int slot = first_slot; slot < first_slot + slot_count; ++slot) {
      const auto visit = static_cast<std::uint32_t>(episode * plan.slots + slot);
      for (std::size_t w = 0; w < mask.size(); ++w) state[w] = word(visit, w);
      std::size_t at = hash_of(state) & (table.size() - 1);
      while (table[at] != kEmpty && !is_state(entries[table[at]].visit)) {
        at = (at + 1) & (table.size() - 1);
      }
      if (table[at] == kEmpty) {
        table[at] = static_cast<std::uint32_t>(entries.size());
        entries.push_back({visit});
      }
      Entry& entry = entries[table[at]];
      ++(episode % spacing == spacing - 1 ? entry.held_out : entry.fitted);
    }
  }
  if (has_numeric(info.states)) discount_strays(info, plan.tuning, visits);
}

void StatePool::discount_strays(const ModelInfo& info, const Tuning& tuning,
                                std::span<const std::int64_t> visits) {
  constexpr std::size_t kStatesMeasured = 1024;
  const StateSpread spread(info.states, spaced_states(info, visits, kStatesMeasured));
  const VisitLayout layout(info);
  std::vector<Value> state(info.states.size());
  for (Entry& entry : entries) {
    layout.unpack_state(visits, entry.visit, state);
    const double distance = spread.distance(state);
    const bool left_out = distance > tuning.most_spreads && &entry != entries.data();
    entry.typicality =
        left_out ? 0.0F
                 : static_cast<float>(1 / (1 + std::pow(distance / tuning.typical_spreads, 2)));
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.typicality == 0.0F; });
}

std::vector<Value> StatePool::spaced_states(const ModelInfo& info,
                                            std::span<const std::int64_t> visits,
                                            std::size_t count) const {
  const VisitLayout layout(info);
  const std::size_t width = info.states.size();
  std::vector<Value> states(count * width);
  for (std::size_t i = 0; i < count; ++i) {
    layout.unpack_state(visits, entries[i * entries.size() / count].visit,
                        std::span(states).subspan(i * width, width));
  }
  return states;
}

// A state weighs about the root of its visits. Its full count would let a few absorbing states
// drown out the rest, and equal weights would neglect the states that every episode passes through.
PointWeights StatePool::Entry::weights() const {
  const auto root = static_cast<float>(std::round(4 * std::sqrt(std::sqrt(fitted))) / 4);
  return {root * std::sqrt(typicality), static_cast<float>(held_out) * typicality};
}

}  // namespace hdmr_adp
