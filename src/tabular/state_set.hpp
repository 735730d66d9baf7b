// The numbered states of a stage: the model's ranked enumeration, or states that a search found.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/record.hpp"
#include "hdmr_adp/model/model.hpp"
#include "model/ranked_source.hpp"
#include "tabular/point_codes.hpp"

namespace hdmr_adp {

class StateSet {
 public:
  StateSet(const Model& model, int stage);
  // `found` holds states packed by PointPacker.
  StateSet(const Model& model, KeySet found);

  std::uint64_t size() const { return size_; }
  bool is_ranked() const { return !found_; }
  const KeySet& found() const { return found_->keys; }
  // The model's quick way through these states, if it has one.
  const RankedSource* source() const { return source_; }

  // Replaces `states` with `count` states from number `first` on, one after another.
  void read(std::uint64_t first, std::uint64_t count, std::vector<Value>& states) const;
  std::optional<std::uint64_t> find(Values state) const;

 private:
  struct Found {
    PointPacker packer;
    KeySet keys;
  };

  const Model& model_;
  int stage_ = 0;
  std::uint64_t size_ = 0;
  std::optional<Found> found_;
  const RankedSource* source_ = nullptr;
};

// By stage, from 0 to the horizon. Neighbouring stages with the same states may share a set.
using StateSets = std::vector<std::shared_ptr<const StateSet>>;

bool has_ranked_states(const Model& model);
StateSets ranked_state_sets(const Model& model);

// Found sets, of all stages or of the first few, under `prefix`. Ranked ones need no entries.
void save_state_sets(const StateSets& sets, const std::string& prefix, Record& record);
StateSets load_state_sets(const Model& model, const std::string& prefix, const Record& record);

// Packed states as a record holds them, checked. `name` is their entry, for the refusal.
KeySet checked_state_keys(const ModelInfo& info, KeyBytes packed, const std::string& name);

}  // namespace hdmr_adp
