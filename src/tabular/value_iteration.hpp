// Relative value iteration, for a model with no horizon.
//
// With T the Bellman operator and v any values, the residual d = Tv - v brackets the answer:
//
//   average:      min d <= mean loss per step <= max d                          (Odoni)
//   discounted:   Tv + c min d <= total loss <= Tv + c max d,  c = discount / (1 - discount)
//                                                                               (MacQueen)
//
// The rule that attains Tv lies in the same bracket. Every rank holds all the values and draws the
// same conclusions from them, so the result does not depend on the number of ranks.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/record.hpp"
#include "tabular/backup.hpp"
#include "tabular/size_limits.hpp"

namespace hdmr_adp {

// From the initial states: the discounted total, or the mean per step.
struct BoundedLoss {
  double loss = 0.0;
  double error_bound = 0.0;
  std::vector<std::string> warnings{};
};

class ValueIteration {
 public:
  // For SizeLimits::bytes_per_state: the tables, and their two copies while they are saved.
  static double bytes_per_state(const ModelInfo& info);

  // `sets` is the closure that a StateSearch found with this lister. Refuses what is over `limits`.
  ValueIteration(TupleLister& lister, const StateSets& sets, const SizeLimits& limits,
                 Communicator comm);

  // Collective. Calls `pause` between rounds of chunks, and after each iteration. Throws InputError
  // if the bracket does not close.
  BoundedLoss run(const std::function<void()>& pause);

  // After `run`, by state: the loss-to-go, or under the average criterion its excess over that of
  // the first initial state; and the best action, packed.
  std::vector<double> take_losses() { return std::move(backups_); }
  std::vector<std::uint8_t> take_actions() { return std::move(actions_); }

  std::int64_t iterations() const { return iterations_; }
  bool is_between_iterations() const { return chunks_done_ == 0; }
  std::string activity() const;
  double fraction_done() const;

  // From `pause`. Collective; rank 0's record gets the entries.
  void save(const std::string& prefix, Record& record);
  // Does nothing if the record is from before the first iteration.
  void restore(const std::string& prefix, const Record& record);

 private:
  // Of the residuals, less what rounding explains.
  struct Bracket {
    double low;
    double high;

    double width() const { return std::max(high - low, 0.0); }
    double middle() const { return (low + high) / 2; }
  };

  void back_up(const std::function<void()>& pause);
  void merge_backups();
  double residual(std::size_t state) const { return backups_[state] - values_[state]; }
  double rounding(std::size_t state) const;
  Bracket bracket() const;
  BoundedLoss answer(const Bracket& bracket) const;
  bool has_stalled(const Bracket& bracket) const;
  bool is_too_slow(const BoundedLoss& found);
  std::optional<BoundedLoss> answer_from_greedy_states(const Bracket& all);
  std::optional<BoundedLoss> conclude_or_step();
  void step(double length);
  [[noreturn]] void refuse(const std::string& cause, const BoundedLoss& found) const;

  TupleLister& lister_;
  const ModelInfo& info_;
  const StateSet& states_;
  SizeLimits limits_;
  Communicator comm_;
  bool average_;
  std::size_t action_bytes_;
  Backup backup_;
  ChunkScheduler scheduler_;
  std::vector<WeightedSlot> initial_;

  // What a checkpoint holds.
  std::vector<double> values_;
  std::vector<double> last_residuals_;
  std::vector<double> backups_;  // Tv, for the chunks that are done
  std::vector<std::uint8_t> actions_;
  std::uint64_t chunks_done_ = 0;
  std::int64_t iterations_ = 0;
  std::int64_t leaps_ = 0;
  double error_at_last_doubling_ = 0.0;  // of the number of iterations

  std::optional<BoundedLoss> latest_;  // for the progress display
};

}  // namespace hdmr_adp
