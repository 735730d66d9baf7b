// OpenBLAS asks for a work buffer again and again until it gets one, so under a small `ulimit -v`
// it spins for ever. Its threaded builds do that while they are loaded, before main could check
// anything. The program therefore stands in for the C library's mmap, and ends such a loop.

#include <fmt/core.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>

#include "parallel/launch.hpp"

namespace hdmr_adp::cli {
namespace {

// Allocates nothing, and needs nothing to have been initialised.
[[noreturn]] void exit_for_lack_of_memory(std::size_t bytes) {
  static std::atomic_flag reported;
  if (reported.test_and_set()) {
    while (true) pause();
  }
  // Rank 0 most likely fails too, and then its message and exit come first.
  constexpr unsigned kSecondsForRankZero = 5;
  for (unsigned left = launch_from_environment().rank == 0 ? 0 : kSecondsForRankZero; left > 0;) {
    left = sleep(left);
  }
  std::array<char, 256> message{};
  const auto end = fmt::format_to_n(
      message.data(), message.size(),
      "hdmr_adp: error: out of memory: OpenBLAS cannot map the {} MB that it needs for each of its "
      "threads; raise 'ulimit -v', or keep it to one thread with OMP_NUM_THREADS=1\n",
      bytes / 1000000);
  [[maybe_unused]] const ssize_t written =
      write(STDERR_FILENO, message.data(), end.out - message.data());
  _exit(1);
}

}  // namespace

void* guarded_mmap(void* address, std::size_t bytes, int protection, int flags, int descriptor,
                   long offset) __asm__("mmap");

void* guarded_mmap(void* address, std::size_t bytes, int protection, int flags, int descriptor,
                   long offset) {
  constexpr int kMostRefusals = 100;
  thread_local int refusals_in_a_row = 0;
  // The C library's second name for the same function.
  void* mapping = mmap64(address, bytes, protection, flags, descriptor, offset);
  const bool refused = mapping == MAP_FAILED && errno == ENOMEM && address == nullptr &&
                       flags == (MAP_PRIVATE | MAP_ANONYMOUS);
  refusals_in_a_row = refused ? refusals_in_a_row + 1 : 0;
  if (refusals_in_a_row == kMostRefusals) exit_for_lack_of_memory(bytes);
  return mapping;
}

}  // namespace hdmr_adp::cli
