#include "parallel/deal.hpp"

#include <cstring>
#include <numeric>
#include <utility>

namespace hdmr_adp {
namespace {

using Counts = std::vector<std::int64_t>;
using Bytes = std::vector<std::byte>;

// Where each rank's run begins, in bytes.
std::vector<std::size_t> run_starts(const Counts& counts, std::size_t size) {
  std::vector<std::size_t> starts(counts.size(), 0);
  for (std::size_t rank = 1; rank < counts.size(); ++rank)
    starts[rank] = starts[rank - 1] + counts[rank - 1] * size;
  return starts;
}

std::size_t total_of(const Counts& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
}

std::uint64_t held_in(const Deal& deal, ItemRange range, int rank) {
  return deal.held_before(range.first + range.count, rank) - deal.held_before(range.first, rank);
}

// Visits the parts of a range that lie in one block each.
template <class Visit>
void for_each_part(const Deal& deal, ItemRange range, const Visit& visit) {
  const std::uint64_t end = range.first + range.count;
  for (std::uint64_t first = range.first; first < end;) {
    const std::uint64_t last = std::min(end, (first / deal.block_size() + 1) * deal.block_size());
    visit(ItemRange{first, last - first});
    first = last;
  }
}

// From the other ranks' runs and this rank's own items into the order of the ranges.
void interleave(DealtBytes from, std::span<const ItemRange> ranges, const Bytes& runs,
                const Counts& counts, std::byte* out) {
  std::vector<std::size_t> next = run_starts(counts, from.size);
  for (const ItemRange& range : ranges) {
    for_each_part(from.deal, range, [&](ItemRange part) {
      const std::size_t bytes = part.count * from.size;
      const int owner = from.deal.owner(part.first);
      const bool own = owner == from.deal.comm().rank();
      std::memcpy(out,
                  own ? from.own + from.deal.place(part.first) * from.size : &runs[next[owner]],
                  bytes);
      next[owner] += bytes;
      out += bytes;
    });
  }
}

// `ranges` are those of all ranks, in rank order, and `range_counts` says whose they are.
void serve_ranges(DealtBytes from, std::span<const ItemRange> ranges, const Counts& range_counts,
                  std::byte* out) {
  const Communicator& comm = from.deal.comm();
  Counts sent(comm.size(), 0);
  Counts received(comm.size(), 0);
  std::span<const ItemRange> wanted;
  std::vector<ItemRange> served;  // among this rank's items
  for (int rank = 0; rank < comm.size(); ++rank) {
    const auto asked =
        std::exchange(ranges, ranges.subspan(range_counts[rank])).first(range_counts[rank]);
    if (rank == comm.rank()) {
      wanted = asked;
      continue;
    }
    for (const ItemRange& range : asked) {
      served.push_back({from.deal.held_before(range.first, comm.rank()),
                        held_in(from.deal, range, comm.rank())});
      sent[rank] += static_cast<std::int64_t>(served.back().count);
    }
  }
  for (int rank = 0; rank < comm.size(); ++rank) {
    for (const ItemRange& range : rank == comm.rank() ? wanted.first(0) : wanted)
      received[rank] += static_cast<std::int64_t>(held_in(from.deal, range, rank));
  }
  Bytes outgoing;
  outgoing.reserve(total_of(sent) * from.size);
  for (const auto [first, count] : served)
    outgoing.insert(outgoing.end(), from.own + first * from.size,
                    from.own + (first + count) * from.size);
  interleave(from, wanted, comm.exchange(std::move(outgoing), from.size, sent, received), received,
             out);
}

}  // namespace

std::vector<Chunk> Deal::own_blocks() const {
  std::vector<Chunk> own;
  for (std::uint64_t index = comm_.rank(); index < blocks(); index += comm_.size())
    own.push_back(block(index));
  return own;
}

std::uint64_t Deal::held_before(std::uint64_t end, int rank) const {
  const std::uint64_t round = block_size_ * comm_.size();
  const std::uint64_t rest = end % round;
  return end / round * block_size_ +
         std::min(block_size_, rest - std::min(rest, rank * block_size_));
}

std::vector<std::size_t> spaced_items(std::size_t count, std::size_t items) {
  std::vector<std::size_t> spaced(count);
  for (std::size_t i = 0; i < count; ++i) spaced[i] = i * items / count;
  return spaced;
}

void gather_all_items(DealtBytes from, std::byte* out) {
  const Communicator& comm = from.deal.comm();
  // In pieces, so that the ranks' runs take little room beside the result.
  const std::uint64_t piece = std::max<std::uint64_t>(1, (std::uint64_t{1} << 23) / from.size);
  for (std::uint64_t first = 0; first < from.deal.items(); first += piece) {
    const ItemRange range{first, std::min(piece, from.deal.items() - first)};
    Counts counts(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank)
      counts[rank] = static_cast<std::int64_t>(held_in(from.deal, range, rank) * from.size);
    const std::span own(from.own + from.deal.held_before(first, comm.rank()) * from.size,
                        counts[comm.rank()]);
    const Bytes runs = comm.size() > 1 ? comm.all_gather(own, counts) : Bytes();
    for (std::int64_t& count : counts) count /= static_cast<std::int64_t>(from.size);
    interleave(from, {&range, 1}, runs, counts, out + first * from.size);
  }
}

void gather_items(DealtBytes from, std::span<const std::size_t> items, std::size_t kept_size,
                  std::byte* out) {
  const Communicator& comm = from.deal.comm();
  const auto own_item = [&](std::size_t item) {
    return from.own + from.deal.place(item) * from.size;
  };
  if (comm.size() == 1) {
    for (const std::size_t item : items) out = std::copy_n(own_item(item), kept_size, out);
    return;
  }
  Counts counts(comm.size(), 0);
  Bytes own;
  for (const std::size_t item : items) {
    counts[from.deal.owner(item)] += static_cast<std::int64_t>(kept_size);
    if (from.deal.owns(item)) own.insert(own.end(), own_item(item), own_item(item) + kept_size);
  }
  const Bytes runs = comm.all_gather(std::span<const std::byte>(own), counts);
  std::vector<std::size_t> next = run_starts(counts, 1);
  for (const std::size_t item : items) {
    std::size_t& at = next[from.deal.owner(item)];
    out = std::copy_n(runs.data() + at, kept_size, out);
    at += kept_size;
  }
}

void fetch_ranges(DealtBytes from, std::span<const ItemRange> ranges, std::byte* out) {
  const Counts counts = from.deal.comm().gather_counts(ranges.size());
  serve_ranges(from, from.deal.comm().all_gather(ranges, counts), counts, out);
}

void range_to_root(DealtBytes from, ItemRange range, std::byte* out) {
  Counts range_counts(from.deal.comm().size(), 0);
  range_counts[0] = 1;
  serve_ranges(from, {&range, 1}, range_counts, out);
}

void range_from_root(const std::byte* in, ItemRange range, const Deal& deal, std::size_t size,
                     std::byte* own) {
  const Communicator& comm = deal.comm();
  Counts sent(comm.size(), 0);
  Counts received(comm.size(), 0);
  received[0] = static_cast<std::int64_t>(held_in(deal, range, comm.rank()));
  Bytes outgoing;
  if (comm.is_root()) {
    for (int rank = 0; rank < comm.size(); ++rank)
      sent[rank] = static_cast<std::int64_t>(held_in(deal, range, rank));
    outgoing.resize(range.count * size);
    std::vector<std::size_t> next = run_starts(sent, size);
    for_each_part(deal, range, [&](ItemRange part) {
      std::size_t& at = next[deal.owner(part.first)];
      std::memcpy(&outgoing[at], in + (part.first - range.first) * size, part.count * size);
      at += part.count * size;
    });
  }
  std::ranges::copy(comm.exchange(std::move(outgoing), size, sent, received),
                    own + deal.held_before(range.first, comm.rank()) * size);
}

void copy_items(DealtBytes from, const ItemSource& source, ItemRange range, const Deal& to,
                std::byte* own) {
  const Communicator& comm = to.comm();
  Counts sent(comm.size(), 0);
  Counts received(comm.size(), 0);
  std::vector<std::pair<int, std::uint64_t>> leaving;   // a rank, and the place here
  std::vector<std::pair<int, std::uint64_t>> arriving;  // likewise
  for_each_part(to, range, [&](ItemRange part) {
    const int taker = to.owner(part.first);
    for (std::uint64_t item = part.first; item < part.first + part.count; ++item) {
      const std::uint64_t origin = source(item - range.first);
      const int giver = from.deal.owner(origin);
      if (giver == comm.rank() && taker == giver) {
        std::memcpy(own + to.place(item) * from.size,
                    from.own + from.deal.place(origin) * from.size, from.size);
      } else if (giver == comm.rank()) {
        leaving.emplace_back(taker, from.deal.place(origin));
        ++sent[taker];
      } else if (taker == comm.rank()) {
        arriving.emplace_back(giver, to.place(item));
        ++received[giver];
      }
    }
  });
  Bytes outgoing(leaving.size() * from.size);
  std::vector<std::size_t> next = run_starts(sent, from.size);
  for (const auto& [rank, place] : leaving) {
    std::memcpy(&outgoing[next[rank]], from.own + place * from.size, from.size);
    next[rank] += from.size;
  }
  const Bytes incoming = comm.exchange(std::move(outgoing), from.size, sent, received);
  next = run_starts(received, from.size);
  for (const auto& [rank, place] : arriving) {
    std::memcpy(own + place * from.size, &incoming[next[rank]], from.size);
    next[rank] += from.size;
  }
}

}  // namespace hdmr_adp
