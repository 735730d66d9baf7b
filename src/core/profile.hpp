// Where a rank's time goes, for `solve --json`.
#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <string_view>

namespace hdmr_adp {

// `serial_algebra` is the dense linear algebra that does not shrink with more ranks. `reduction`
// includes waiting for other ranks. `other` is bookkeeping that every rank repeats.
enum class Phase { model, minimiser, sums, reduction, serial_algebra, checkpoint, other };
// The JSON keys, which are public.
inline constexpr std::array<std::string_view, 7> kPhaseNames = {
    "model", "minimiser", "sums", "reduction", "eigensolver", "checkpoint", "other"};

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

// The processor time that the calling thread has used.
double thread_cpu_seconds();

struct Profile {
  std::array<double, kPhaseNames.size()> seconds{};
  std::uint64_t tuples = 0;  // (action, state) tuples that this rank evaluated
  std::uint64_t bytes_reduced = 0;
  std::uint64_t collectives = 0;
  double cpu_seconds_at_start = thread_cpu_seconds();

  // Charges the time since the last switch to the phase that was running, and returns that phase.
  Phase switch_to(Phase next);

 private:
  Stopwatch clock_;
  double switched_at_ = 0.0;
  Phase running_ = Phase::other;
};

// The calling thread's counters.
Profile& profile();

// Charges its lifetime to a phase, less that of any scope nested in it. Costs two clock reads.
class PhaseScope {
 public:
  explicit PhaseScope(Phase phase) : outer_(profile().switch_to(phase)) {}
  ~PhaseScope() { profile().switch_to(outer_); }
  PhaseScope(const PhaseScope&) = delete;
  PhaseScope& operator=(const PhaseScope&) = delete;

 private:
  Phase outer_;
};

}  // namespace hdmr_adp
