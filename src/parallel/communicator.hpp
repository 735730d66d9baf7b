// The group of ranks that share a job. Every member function but rank, size and is_root is
// collective. Sums are over integers only, so they do not depend on the number of ranks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace hdmr_adp {

class Communicator {
 public:
  // One rank on its own; needs no MPI.
  Communicator() = default;
  // A private duplicate of the MPI communicator with this Fortran handle (MPI_Comm_c2f).
  static Communicator duplicate(std::int64_t fortran_handle);

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  void sum(std::span<std::int64_t> values) const;
  void max(std::span<double> values) const;
  double max(double value) const;
  bool any(bool flag) const { return max(flag ? 1.0 : 0.0) > 0.0; }

  // Bitwise or. Completes an array of which each rank filled its own part and left the rest zero.
  template <class T>
  void merge(std::span<T> values) const {
    merge_bytes(std::as_writable_bytes(values), alignof(T));
  }

  // From rank 0; resizes the vector or string on the others.
  template <class Container>
  void broadcast(Container& values) const {
    std::uint64_t count = values.size();
    broadcast_bytes(std::as_writable_bytes(std::span(&count, 1)));
    values.resize(count);
    broadcast_bytes(std::as_writable_bytes(std::span(values.data(), count)));
  }

  template <class T>
  void broadcast_from(int root, std::span<T> values) const {
    broadcast_bytes(std::as_writable_bytes(values), root);
  }

  // Every rank's values, in rank order.
  template <class T>
  std::vector<T> all_gather(std::span<const T> mine) const {
    const std::vector<std::int64_t> counts = gather_counts(mine.size());
    std::size_t total = 0;
    for (const std::int64_t count : counts) total += count;
    std::vector<T> all(total);
    all_gather_items(mine.data(), all.data(), sizeof(T), counts);
    return all;
  }

  // Runs `work`, which must make no collective call. If it throws on any rank, every rank throws
  // the error of the lowest such rank, so that none is left waiting.
  void together(const std::function<void()>& work) const;

  // Ends every rank at once. Not collective: for errors that the other ranks do not know of.
  [[noreturn]] void abort(int status) const;

 private:
  struct Handle;

  void merge_bytes(std::span<std::byte> bytes, std::size_t item_alignment) const;
  void broadcast_bytes(std::span<std::byte> bytes, int root = 0) const;
  std::vector<std::int64_t> gather_counts(std::size_t mine) const;
  void all_gather_items(const void* mine, void* all, std::size_t item_size,
                        const std::vector<std::int64_t>& counts) const;

  std::shared_ptr<Handle> handle_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace hdmr_adp
