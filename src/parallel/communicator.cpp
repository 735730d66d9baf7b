#include "parallel/communicator.hpp"

#include <mpi.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>
#include <string>

#include "core/deadline.hpp"
#include "core/profile.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

// MPI counts are ints. Small pieces also bound MPI's own buffers, and keep a rank's share in cache.
template <class T, class Call>
void in_pieces(std::span<T> values, int ranks, const Call& call) {
  const std::size_t piece = (std::size_t{1} << 18) * std::min(ranks, 64) / sizeof(T);
  const PhaseScope scope(Phase::reduction);
  for (std::size_t begin = 0; begin < values.size(); begin += piece) {
    call(values.data() + begin, static_cast<int>(std::min(piece, values.size() - begin)));
  }
}

void count_collective(std::size_t bytes) {
  profile().bytes_reduced += bytes;
  ++profile().collectives;
}

}  // namespace

struct Communicator::Handle {
  MPI_Comm comm = MPI_COMM_NULL;

  ~Handle() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&comm);
  }
};

Communicator Communicator::duplicate(std::int64_t fortran_handle) {
  Communicator result;
  result.handle_ = std::make_shared<Handle>();
  MPI_Comm_dup(MPI_Comm_f2c(static_cast<MPI_Fint>(fortran_handle)), &result.handle_->comm);
  MPI_Comm_set_errhandler(result.handle_->comm, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(result.handle_->comm, &result.rank_);
  MPI_Comm_size(result.handle_->comm, &result.size_);
  return result;
}

void Communicator::sum(std::span<std::int64_t> values) const {
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  in_pieces(values, size_, [&](std::int64_t* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_INT64_T, MPI_SUM, handle_->comm);
  });
}

void Communicator::max(std::span<double> values) const {
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  in_pieces(values, size_, [&](double* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_MAX, handle_->comm);
  });
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

void Communicator::merge_bytes(std::span<std::byte> bytes, std::size_t item_alignment) const {
  count_collective(bytes.size());
  if (size_ == 1) return;
  in_pieces(bytes, size_, [&](std::byte* data, int count) {
    const bool words = item_alignment % 8 == 0;
    MPI_Allreduce(MPI_IN_PLACE, data, words ? count / 8 : count, words ? MPI_UINT64_T : MPI_BYTE,
                  MPI_BOR, handle_->comm);
  });
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  count_collective(bytes.size());
  if (size_ == 1) return;
  in_pieces(bytes, size_, [&](std::byte* data, int count) {
    MPI_Bcast(data, count, MPI_BYTE, root, handle_->comm);
  });
}

std::vector<std::int64_t> Communicator::gather_counts(std::size_t mine) const {
  std::vector<std::int64_t> counts(size_, 0);
  counts[rank_] = static_cast<std::int64_t>(mine);
  sum(counts);
  return counts;
}

void Communicator::all_gather_items(const void* mine, void* all, std::size_t item_size,
                                    const std::vector<std::int64_t>& counts) const {
  std::vector<int> sizes;
  std::vector<int> offsets;
  std::int64_t total = 0;
  for (const std::int64_t count : counts) {
    sizes.push_back(static_cast<int>(count));
    offsets.push_back(static_cast<int>(total));
    total += count;
  }
  if (total > std::numeric_limits<int>::max()) {
    throw InputError("the ranks cannot exchange more than 2^31 items at once");
  }
  count_collective(total * item_size);
  if (total == 0) return;
  if (size_ == 1) {
    std::memcpy(all, mine, total * item_size);
    return;
  }
  const PhaseScope scope(Phase::reduction);
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_size), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Allgatherv(mine, sizes[rank_], item, all, sizes.data(), offsets.data(), item, handle_->comm);
  MPI_Type_free(&item);
}

void Communicator::together(const std::function<void()>& work) const {
  // The first character tells the kind of error.
  std::string error;
  try {
    work();
  } catch (const InputError& caught) {
    error = std::string("i") + caught.what();
  } catch (const Interrupted& caught) {
    error = std::string("s") + caught.what();
  } catch (const OutOfTime&) {
    error = "t";
  } catch (const std::bad_alloc&) {
    error = "eout of memory";
  } catch (const std::exception& caught) {
    error = std::string("e") + caught.what();
  } catch (...) {
    error = "ethe model threw something that is not a std::exception";
  }
  const int first_failed = size_ - static_cast<int>(max(error.empty() ? 0 : size_ - rank_));
  if (first_failed == size_) return;

  std::uint64_t length = error.size();
  broadcast_bytes(std::as_writable_bytes(std::span(&length, 1)), first_failed);
  error.resize(length);
  broadcast_bytes(std::as_writable_bytes(std::span(error)), first_failed);
  if (error[0] == 'i') throw InputError(error.substr(1));
  if (error[0] == 't') throw OutOfTime();
  if (error[0] == 's') throw Interrupted(error.substr(1));
  throw std::runtime_error(error.substr(1));
}

void Communicator::abort(int status) const {
  if (handle_) MPI_Abort(handle_->comm, status);
  std::_Exit(status);
}

}  // namespace hdmr_adp
