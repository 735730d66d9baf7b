// One step of the Bellman recursion, a chunk of states at a time:
//
//   loss-to-go(state, action) = expected loss + discount * expected value of the next state.
//
// A tuple's result has the same bits whatever the chunk, the rank and the memory at hand.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "tabular/distributions.hpp"
#include "tabular/state_set.hpp"
#include "tabular/table_window.hpp"
#include "tabular/tuples.hpp"

namespace hdmr_adp {

// Writes the values of some states, which are stored one after another.
using ValueFunction = std::function<void(Values states, std::span<double> values)>;

ValueFunction terminal_losses(Stepper& stepper);

// How `tabulate` deals out a set's values.
Deal table_deal(const StateSet& states, const Communicator& comm);

// Collective. Completes `table` with the value of each state of the set; `done` and `pause` are as
// for share_chunks.
void tabulate(const StateSet& states, const ValueFunction& function, Dealt<double>& table,
              std::uint64_t& done, const std::function<void()>& pause);

// The mean of value(state, its number among stage 0's states) under the initial distribution.
double initial_expectation(const Model& model, const StateSet& states,
                           const std::function<double(Values, std::uint64_t)>& value);

class Backup {
 public:
  struct Result {
    const Tuples& tuples;
    std::span<const double> losses_to_go;  // by tuple
  };

  // A stationary model is asked about each tuple only once, as far as `cache_bytes` allow.
  Backup(TupleLister& lister, const StateSets& sets, double cache_bytes);

  bool needs_next_values(int stage) const;
  // Whether the next stage's values may be given as a function.
  bool can_do_without_table() const { return sets_.front()->is_ranked() && !dense_; }

  // The table holds the value of each state of the next stage, and must outlive the stage.
  void begin_stage(int stage, std::span<const double> table);
  // The same for a source's states. The window must be open on each chunk that is evaluated.
  void begin_stage(int stage, const TableWindow& window);
  // Needs no memory for a table, but evaluates a state once for every chunk that leads to it.
  void begin_stage(int stage, ValueFunction function);

  // From now on, a kept tuple that cannot be its state's best has an infinite loss-to-go. Before
  // each stage, tell how far any next value may have moved against another since the last.
  void skip_hopeless_tuples(double movement) {
    movement_ = movement_.value_or(0.0) + info_.discount * movement;
  }

  // For a chunk of TupleLister::chunks. Valid until the next call.
  Result evaluate(const Chunk& chunk);

 private:
  struct Block {
    Tuples tuples;
    std::vector<double> losses;
    std::vector<std::uint32_t> distributions;
    std::vector<float> hopeless_until{};  // by tuple: the movement that it takes to catch up
  };

  void spread_over_dense_table(std::span<const double> table);
  void evaluate_ranked(const RankedSource& source);
  bool evaluate_listed(bool keep);
  void settle(const Block& block, Distributions& distributions, std::size_t begin, std::size_t end);
  void settle_hopeful(Block& block);
  template <class ForEachSlot>
  void tabulate_successors(const ForEachSlot& for_each_slot);

  TupleLister& lister_;
  const ModelInfo& info_;
  const StateSets& sets_;
  double cache_bytes_;
  Successors successors_;
  std::optional<DenseIndex> dense_;

  int stage_ = 0;
  std::span<const double> table_;
  const TableWindow* window_ = nullptr;
  ValueFunction function_;
  std::vector<double> own_table_;  // dense, or of one chunk's successors
  std::vector<std::size_t> dense_positions_;
  const StateSet* spread_set_ = nullptr;

  const StateSet* cached_set_ = nullptr;
  std::map<std::uint64_t, Block> cached_blocks_;
  double cached_block_bytes_ = 0.0;
  Distributions cached_, passing_;
  std::optional<double> movement_;
  std::vector<std::uint32_t> hopeful_tuples_, hopeful_distributions_;
  std::vector<double> means_;

  Block block_;
  RankedTransitions ranked_;
  KeySet successor_ranks_{sizeof(std::uint64_t)};
  std::vector<Value> successor_states_, state_;
  std::vector<double> results_;
};

}  // namespace hdmr_adp
