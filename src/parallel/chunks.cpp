#include "parallel/chunks.hpp"

#include "core/profile.hpp"

namespace hdmr_adp {

void share_chunks(const Communicator& comm, const Chunks& chunks, std::uint64_t& done,
                  const std::function<void(const Chunk&)>& work,
                  const std::function<void()>& pause) {
  constexpr double kRoundSeconds = 0.2;
  constexpr double kMostGrowth = 16.0;
  const std::uint64_t ranks = comm.size();
  std::uint64_t each = 1;
  while (done < chunks.count()) {
    const std::uint64_t end = std::min(chunks.count(), done + each * ranks);
    const Stopwatch clock;
    comm.together([&] {
      const std::uint64_t first = done + (comm.rank() + ranks - done % ranks) % ranks;
      for (std::uint64_t index = first; index < end; index += ranks) work(chunks[index]);
    });
    done = end;
    if (done == chunks.count()) return;
    const double growth = std::min(kMostGrowth, kRoundSeconds / comm.max(clock.seconds()));
    each = static_cast<std::uint64_t>(std::max(1.0, static_cast<double>(each) * growth));
    pause();
  }
}

}  // namespace hdmr_adp
