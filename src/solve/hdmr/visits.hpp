// The states that exploration met, packed into bits, and the distinct ones among them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/fit/design.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// A visit is a state and the action that the policy chose there. They are stored by episode, then
// by slot.
class VisitLayout {
 public:
  explicit VisitLayout(const ModelInfo& info);

  std::size_t words() const { return words_; }

  // The visit's words must be zero.
  void pack(Values state, Values action, std::span<std::int64_t> visits, std::size_t visit) const;
  void unpack_state(std::span<const std::int64_t> visits, std::size_t visit,
                    std::span<Value> state) const;
  void unpack_action(std::span<const std::int64_t> visits, std::size_t visit,
                     std::span<Value> action) const;
  // The bits of a visit's words that hold its state, but for some variables.
  std::vector<std::int64_t> state_mask(std::span<const int> left_out) const;

 private:
  struct Field {
    int word;
    int shift;
    std::int64_t mask;
    Value highest;
  };

  static void unpack(std::span<const Field> fields, const std::int64_t* words,
                     std::span<Value> point);

  std::vector<Field> state_fields_, action_fields_;
  std::size_t state_words_ = 0;
  std::size_t words_ = 0;
};

// The distinct states that a stage is fitted on, in order of first appearance: its own, or those of
// all stages if the model is stationary. States that differ only in averaged variables count as
// one.
struct StatePool {
  StatePool(const ModelInfo& info, const SweepPlan& plan, std::span<const std::int64_t> visits,
            int stage);

  struct Entry {
    std::uint32_t visit = 0;
    std::uint32_t fitted = 0;  // visits in ordinary episodes
    std::uint32_t held_out = 0;
    float typicality = 1.0F;

    PointWeights weights() const;
  };

  // `count` evenly spaced states, one after another.
  std::vector<Value> spaced_states(const ModelInfo& info, std::span<const std::int64_t> visits,
                                   std::size_t count) const;

  std::vector<Entry> entries;
  std::size_t visit_count = 0;

 private:
  // Exploration can send an unbounded variable far away, where it would swamp the fit.
  void discount_strays(const ModelInfo& info, const Tuning& tuning,
                       std::span<const std::int64_t> visits);
};

}  // namespace hdmr_adp
