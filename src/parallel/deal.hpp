// Who holds what of a long array. Its items are dealt out in blocks: block b goes to rank b mod
// size, as chunk b does in a ChunkScheduler. A rank stores its own blocks one after another.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "parallel/chunks.hpp"
#include "parallel/memory.hpp"

namespace hdmr_adp {

class Deal {
 public:
  Deal() = default;
  Deal(std::uint64_t items, std::uint64_t block_size, Communicator comm)
      : items_(items), block_size_(block_size), comm_(std::move(comm)) {}

  const Communicator& comm() const { return comm_; }
  std::uint64_t items() const { return items_; }
  std::uint64_t block_size() const { return block_size_; }
  std::uint64_t blocks() const { return (items_ + block_size_ - 1) / block_size_; }
  Chunk block(std::uint64_t index) const {
    return {index, index * block_size_, std::min(block_size_, items_ - index * block_size_)};
  }
  std::vector<Chunk> own_blocks() const;

  int owner(std::uint64_t item) const {
    return static_cast<int>(item / block_size_ % comm_.size());
  }
  bool owns(std::uint64_t item) const { return owner(item) == comm_.rank(); }
  // Among its owner's items.
  std::uint64_t place(std::uint64_t item) const {
    return item / block_size_ / comm_.size() * block_size_ + item % block_size_;
  }
  // How many of the items before `end` a rank holds.
  std::uint64_t held_before(std::uint64_t end, int rank) const;
  std::uint64_t own_count() const { return held_before(items_, comm_.rank()); }

  // The same blocks, in smaller items.
  Deal times(std::uint64_t parts) const { return {items_ * parts, block_size_ * parts, comm_}; }

 private:
  std::uint64_t items_ = 0;
  std::uint64_t block_size_ = 1;
  Communicator comm_;
};

struct ItemRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
};

// The rest is collective, and moves the bytes of items of `size`. Dealt is its typed form.
struct DealtBytes {
  const Deal& deal;
  std::size_t size;
  const std::byte* own;
};

// To every rank: all the items, or some of them. Of these, only the first `kept_size` bytes.
void gather_all_items(DealtBytes from, std::byte* out);
void gather_items(DealtBytes from, std::span<const std::size_t> items, std::size_t kept_size,
                  std::byte* out);

// To each rank, the ranges that it asks for, one after another.
void fetch_ranges(DealtBytes from, std::span<const ItemRange> ranges, std::byte* out);

// Between the owners and rank 0, whose array begins at the range.
void range_to_root(DealtBytes from, ItemRange range, std::byte* out);
void range_from_root(const std::byte* in, ItemRange range, const Deal& deal, std::size_t size,
                     std::byte* own);

// Item i of a range of `to` becomes item source(i) of `from`. Every rank works out all the sources.
using ItemSource = std::function<std::uint64_t(std::uint64_t)>;
void copy_items(DealtBytes from, const ItemSource& source, ItemRange range, const Deal& to,
                std::byte* own);

// An array of which this rank holds its own items, each of `width` values.
template <class T>
class Dealt {
 public:
  Dealt() = default;
  // Filled with zeros.
  explicit Dealt(Deal deal, std::size_t width = 1);

  const Deal& deal() const { return deal_; }
  std::size_t size() const { return deal_.items(); }
  bool empty() const { return size() == 0; }
  std::size_t width() const { return width_; }
  bool is_laid_out(const Deal& deal, std::size_t width) const {
    return size() == deal.items() && deal_.block_size() == deal.block_size() && width_ == width;
  }

  // These are of this rank's items alone.
  std::span<T> own() { return own_; }
  std::span<const T> own() const { return own_; }
  std::span<T> at(std::size_t item, std::size_t count = 1) {
    return own().subspan(deal_.place(item) * width_, count * width_);
  }
  std::span<const T> at(std::size_t item, std::size_t count = 1) const {
    return own().subspan(deal_.place(item) * width_, count * width_);
  }
  std::span<T> at(const Chunk& block) { return at(block.first, block.size); }
  std::span<const T> at(const Chunk& block) const { return at(block.first, block.size); }

  DealtBytes bytes() const { return {deal_, width_ * sizeof(T), std::as_bytes(own()).data()}; }
  std::byte* own_bytes() { return std::as_writable_bytes(own()).data(); }

  // These are collective.
  std::vector<T> whole() const {
    std::vector<T> all(size() * width_);
    gather_all_items(bytes(), std::as_writable_bytes(std::span(all)).data());
    return all;
  }
  std::vector<T> gather(std::span<const std::size_t> items) const {
    std::vector<T> some(items.size() * width_);
    gather_items(bytes(), items, width_ * sizeof(T),
                 std::as_writable_bytes(std::span(some)).data());
    return some;
  }
  void copy(ItemRange range, const Dealt& from, const ItemSource& source) {
    copy_items(from.bytes(), source, range, deal_, own_bytes());
  }

 private:
  Deal deal_;
  std::size_t width_ = 1;
  std::vector<T> own_;
};

template <class T>
Dealt<T>::Dealt(Deal deal, std::size_t width) : deal_(std::move(deal)), width_(width) {
  own_.reserve(deal_.own_count() * width);
  ask_for_huge_pages(own_.data(), own_.capacity() * sizeof(T));
  own_.resize(deal_.own_count() * width);
}

// `count` evenly spaced items of so many. They repeat if there are fewer.
std::vector<std::size_t> spaced_items(std::size_t count, std::size_t items);

}  // namespace hdmr_adp
