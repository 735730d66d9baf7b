// Splits a run of items into chunks that do not depend on the number of ranks, and deals them out.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

struct Chunk {
  std::uint64_t index = 0;
  std::uint64_t first = 0;
  std::uint64_t size = 0;
};

class Chunks {
 public:
  Chunks(std::uint64_t items, std::uint64_t smallest_size, std::uint64_t largest_size)
      : items_(items),
        size_(std::clamp<std::uint64_t>(items / kEnoughToBalance, smallest_size, largest_size)) {}

  std::uint64_t count() const { return (items_ + size_ - 1) / size_; }
  Chunk operator[](std::uint64_t index) const {
    return {index, index * size_, std::min(size_, items_ - index * size_)};
  }

 private:
  static constexpr std::uint64_t kEnoughToBalance = 1024;

  std::uint64_t items_;
  std::uint64_t size_;
};

// Collective. Runs `work` on the chunks from `done` on; chunk i always goes to rank i mod size.
// Five times a second the ranks meet, with exactly `done` chunks finished, and call `pause`, which
// may communicate. An error in `work` is thrown on every rank.
void share_chunks(const Communicator& comm, const Chunks& chunks, std::uint64_t& done,
                  const std::function<void(const Chunk&)>& work,
                  const std::function<void()>& pause);

}  // namespace hdmr_adp
