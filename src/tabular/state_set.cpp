#include "tabular/state_set.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {

StateSet::StateSet(const Model& model, int stage)
    : model_(model),
      stage_(stage),
      size_(model.state_count(stage).value_or(0)),
      source_(dynamic_cast<const RankedSource*>(&model)) {
  if (size_ == 0) {
    throw InputError(fmt::format(
        "`state_count` gives no states at stage {}; it must cover stages 0 to the horizon, {}",
        stage, model.info().horizon));
  }
}

StateSet::StateSet(const Model& model, KeySet found)
    : model_(model),
      size_(found.size()),
      found_(Found{PointPacker(model.info().states), std::move(found)}) {}

void StateSet::read(std::uint64_t first, std::uint64_t count, std::vector<Value>& states) const {
  const Space space = model_.info().states;
  states.resize(count * space.size());
  if (source_ != nullptr) return source_->list_states(stage_, first, states);
  for (std::uint64_t i = 0; i < count; ++i) {
    const std::span<Value> state = std::span(states).subspan(i * space.size(), space.size());
    if (found_) {
      found_->packer.unpack(found_->keys.key(first + i), state);
      continue;
    }
    model_.state_at(stage_, first + i, state);
    for (std::size_t m = 0; m < space.size(); ++m) {
      if (state[m] >= 0 && state[m] < space[m].size) continue;
      throw InputError(
          fmt::format("`state_at` gives {}={}, outside its range (at stage {}, rank {})",
                      space[m].name, value_text(space[m], state[m]), stage_, first + i));
    }
  }
}

std::optional<std::uint64_t> StateSet::find(Values state) const {
  if (found_) return found_->keys.find(found_->packer.pack(state));
  // The rank of a state outside the enumeration means nothing, so it is confirmed.
  const std::uint64_t rank = model_.state_rank(stage_, state);
  if (rank >= size_) return std::nullopt;
  thread_local std::vector<Value> ranked;
  ranked.resize(state.size());
  model_.state_at(stage_, rank, ranked);
  return std::ranges::equal(ranked, state) ? std::optional(rank) : std::nullopt;
}

bool has_ranked_states(const Model& model) { return model.state_count(0).has_value(); }

StateSets ranked_state_sets(const Model& model) {
  StateSets sets;
  for (int stage = 0; stage <= model.info().horizon; ++stage) {
    sets.push_back(std::make_shared<StateSet>(model, stage));
  }
  return sets;
}

void save_state_sets(const StateSets& sets, const std::string& prefix, Record& record) {
  if (sets.empty() || sets.front()->is_ranked()) return;
  const std::size_t width = sets.front()->found().width();
  std::vector<std::uint8_t> packed;
  std::vector<std::int64_t> ranges;
  for (std::size_t stage = 0; stage < sets.size(); ++stage) {
    const KeySet& keys = sets[stage]->found();
    if (stage == 0 || sets[stage] != sets[stage - 1]) {
      packed.insert(packed.end(), keys.keys().begin(), keys.keys().end());
    }
    ranges.push_back(static_cast<std::int64_t>(packed.size() / width - keys.size()));
    ranges.push_back(static_cast<std::int64_t>(packed.size() / width));
  }
  const std::uint64_t count = packed.size() / width;
  record.put(prefix + "states", std::move(packed), {count, width});
  record.put(prefix + "state_ranges", std::move(ranges), {sets.size(), 2});
}

KeySet checked_state_keys(const ModelInfo& info, KeyBytes packed, const std::string& name) {
  const PointPacker packer(info.states);
  if (packed.size() % packer.width() != 0) Record::refuse(name);
  KeySet keys(packer.width());
  keys.insert_all(packed);
  if (keys.keys().size() != packed.size()) Record::refuse(name);
  std::vector<Value> state(info.states.size());
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (!packer.unpack(keys.key(i), state)) Record::refuse(name);
  }
  return keys;
}

StateSets load_state_sets(const Model& model, const std::string& prefix, const Record& record) {
  const bool may_be_ranked = model.info().horizon != kNoHorizon && has_ranked_states(model);
  if (may_be_ranked && !record.has(prefix + "states")) return ranked_state_sets(model);
  const KeyBytes packed = record.get<std::uint8_t>(prefix + "states");
  const auto& ranges = record.get<std::int64_t>(prefix + "state_ranges");
  const auto width = static_cast<std::int64_t>(PointPacker(model.info().states).width());
  if (ranges.empty() || ranges.size() % 2 != 0 ||
      std::ssize(ranges) / 2 > decision_stages(model.info()) + 1) {
    Record::refuse(prefix + "state_ranges");
  }
  StateSets sets;
  for (std::size_t i = 0; i < ranges.size(); i += 2) {
    const std::int64_t begin = ranges[i];
    const std::int64_t end = ranges[i + 1];
    if (i > 0 && begin == ranges[i - 2] && end == ranges[i - 1]) {
      sets.push_back(sets.back());
      continue;
    }
    if (begin != (i == 0 ? 0 : ranges[i - 1]) || end <= begin || end > std::ssize(packed) / width) {
      Record::refuse(prefix + "state_ranges");
    }
    const KeyBytes own = packed.subspan(begin * width, (end - begin) * width);
    sets.push_back(std::make_shared<StateSet>(
        model, checked_state_keys(model.info(), own, prefix + "states")));
  }
  return sets;
}

}  // namespace hdmr_adp
