// Large arrays on large pages, which are quicker to get and to read at random.
#pragma once

#include <sys/mman.h>

#include <cstdint>
#include <vector>

namespace hdmr_adp {

template <class T>
void reserve_on_huge_pages(std::vector<T>& values, std::size_t count) {
  constexpr std::size_t kHugePage = 1 << 21;
  values.reserve(count);
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(values.data()) % kHugePage;
  // It is only advice, so a refusal does no harm.
  if (count * sizeof(T) >= 2 * kHugePage)
    madvise(reinterpret_cast<char*>(values.data()) + skipped, count * sizeof(T) - skipped,
            MADV_HUGEPAGE);
}

}  // namespace hdmr_adp
