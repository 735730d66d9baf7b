#include "solve/hdmr/visits.hpp"

#include <algorithm>
#include <bit>
#include <limits>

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

std::vector<Value> gather_states(const ModelInfo& info, const Visits& visits,
                                 std::span<const std::size_t> which) {
  const VisitLayout layout(info);
  const std::vector<std::int64_t> packed = visits.gather(which);
  const std::size_t width = info.states.size();
  std::vector<Value> states(which.size() * width);
  for (std::size_t i = 0; i < which.size(); ++i)
    layout.unpack_state(packed, i, std::span(states).subspan(i * width, width));
  return states;
}

}  // namespace hdmr_adp
