#include "parallel/communicator.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <new>
#include <optional>
#include <string>

#include "core/deadline.hpp"
#include "core/keys.hpp"
#include "core/model_fault.hpp"
#include "core/profile.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

// MPI counts are ints. Small pieces also bound MPI's own buffers, and keep a rank's share in cache.
template <class T, class Reduce>
void in_pieces(std::span<T> values, int ranks, const Reduce& reduce) {
  const std::size_t piece = (std::size_t{1} << 18) * std::min(ranks, 64) / sizeof(T);
  for (std::size_t begin = 0; ranks > 1 && begin < values.size(); begin += piece) {
    reduce(values.data() + begin, static_cast<int>(std::min(piece, values.size() - begin)));
  }
}

// Runs of items, one for each rank, as MPI wants them.
struct Runs {
  explicit Runs(const std::vector<std::int64_t>& counts) {
    for (const std::int64_t count : counts) {
      sizes.push_back(static_cast<int>(count));
      offsets.push_back(static_cast<int>(total));
      total += count;
    }
    if (total > std::numeric_limits<int>::max()) {
      throw InputError("the ranks cannot exchange more than 2^31 items at once");
    }
  }

  std::vector<int> sizes, offsets;
  std::int64_t total = 0;
};

class ItemType {
 public:
  explicit ItemType(std::size_t bytes) {
    MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ~ItemType() { MPI_Type_free(&type_); }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace

struct Communicator::Handle {
  ~Handle() {
    int finalized = 0;
    MPI_Finalized(&finalized);
    if (finalized == 0) MPI_Comm_free(&comm);
  }

  void settle_stretches() {
    times.total = std::accumulate(stretches.begin(), stretches.end(), times.total);
    MPI_Allreduce(MPI_IN_PLACE, stretches.data(), static_cast<int>(stretches.size()), MPI_DOUBLE,
                  MPI_MAX, comm);
    times.critical_path = std::accumulate(stretches.begin(), stretches.end(), times.critical_path);
    stretches.clear();
  }

  MPI_Comm comm = MPI_COMM_NULL;
  // This rank's processor time before each collective. The ranks compare many at once.
  std::vector<double> stretches;
  double stretch_start = thread_cpu_seconds();
  CpuTimes times;  // whose total is this rank's alone
};

// Lives while MPI does one collective, and keeps the accounts.
class Communicator::Call {
 public:
  Call(const Communicator& comm, std::size_t bytes)
      : handle_(comm.size_ > 1 ? comm.handle_.get() : nullptr) {
    constexpr std::size_t kMostStretches = 4096;
    if (!comm.is_counted_) return;
    profile().bytes_reduced += bytes;
    ++profile().collectives;
    if (handle_ == nullptr) return;
    scope_.emplace(Phase::reduction);
    handle_->stretches.push_back(thread_cpu_seconds() - handle_->stretch_start);
    if (handle_->stretches.size() == kMostStretches) handle_->settle_stretches();
  }
  ~Call() {
    if (handle_ != nullptr) handle_->stretch_start = thread_cpu_seconds();
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

 private:
  Handle* handle_;
  std::optional<PhaseScope> scope_;
};

Communicator Communicator::aside() {
  Communicator alone;
  alone.is_counted_ = false;
  return alone;
}

Communicator Communicator::duplicate(std::int64_t fortran_handle) {
  Communicator result;
  result.handle_ = std::make_shared<Handle>();
  MPI_Comm_dup(MPI_Comm_f2c(static_cast<MPI_Fint>(fortran_handle)), &result.handle_->comm);
  MPI_Comm_set_errhandler(result.handle_->comm, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(result.handle_->comm, &result.rank_);
  MPI_Comm_size(result.handle_->comm, &result.size_);

  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  const std::uint64_t node = hash_of(name);
  const std::vector<std::uint64_t> nodes =
      result.all_gather(std::span(&node, 1), std::vector<std::int64_t>(result.size_, 1));
  result.ranks_on_node_ = static_cast<int>(std::ranges::count(nodes, node));
  const auto cores = static_cast<double>(std::max(1L, sysconf(_SC_NPROCESSORS_ONLN)));
  result.crowding_ = result.max(std::max(1.0, result.ranks_on_node_ / cores));
  return result;
}

void Communicator::restart_cpu_times() const {
  if (size_ == 1) return;
  handle_->stretches.clear();
  handle_->times = {};
  handle_->stretch_start = thread_cpu_seconds();
}

CpuTimes Communicator::cpu_times() const {
  if (size_ == 1) {
    const double seconds = thread_cpu_seconds() - profile().cpu_seconds_at_start;
    return {seconds, seconds};
  }
  const Call call(*this, sizeof(double));
  handle_->settle_stretches();
  CpuTimes times = handle_->times;
  MPI_Allreduce(MPI_IN_PLACE, &times.total, 1, MPI_DOUBLE, MPI_SUM, handle_->comm);
  return times;
}

void Communicator::sum(std::span<std::int64_t> values) const {
  const Call call(*this, values.size_bytes());
  in_pieces(values, size_, [&](std::int64_t* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_INT64_T, MPI_SUM, handle_->comm);
  });
}

void Communicator::sum(std::span<std::uint32_t> values) const {
  const Call call(*this, values.size_bytes());
  in_pieces(values, size_, [&](std::uint32_t* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_UINT32_T, MPI_SUM, handle_->comm);
  });
}

void Communicator::max(std::span<double> values) const {
  const Call call(*this, values.size_bytes());
  in_pieces(values, size_, [&](double* data, int count) {
    MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_MAX, handle_->comm);
  });
}

double Communicator::max(double value) const {
  max(std::span(&value, 1));
  return value;
}

void Communicator::merge_bytes(std::span<std::byte> bytes, std::size_t item_alignment) const {
  const Call call(*this, bytes.size());
  in_pieces(bytes, size_, [&](std::byte* data, int count) {
    const bool words = item_alignment % 8 == 0;
    MPI_Allreduce(MPI_IN_PLACE, data, words ? count / 8 : count, words ? MPI_UINT64_T : MPI_BYTE,
                  MPI_BOR, handle_->comm);
  });
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, int root) const {
  const Call call(*this, bytes.size());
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
  const Runs runs(counts);
  const Call call(*this, runs.total * item_size);
  if (runs.total == 0) return;
  if (size_ == 1) {
    std::memcpy(all, mine, runs.total * item_size);
    return;
  }
  const ItemType item(item_size);
  MPI_Allgatherv(mine, runs.sizes[rank_], item, all, runs.sizes.data(), runs.offsets.data(), item,
                 handle_->comm);
}

std::vector<std::int64_t> Communicator::exchange_counts(
    const std::vector<std::int64_t>& sent) const {
  std::vector<std::int64_t> received(size_);
  const Call call(*this, std::span(sent).size_bytes());
  MPI_Alltoall(sent.data(), 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, handle_->comm);
  return received;
}

void Communicator::exchange_items(const void* outgoing, void* incoming, std::size_t item_size,
                                  const std::vector<std::int64_t>& sent,
                                  const std::vector<std::int64_t>& received) const {
  const Runs out(sent);
  const Runs in(received);
  const Call call(*this, std::max(out.total, in.total) * item_size);
  const ItemType item(item_size);
  MPI_Alltoallv(outgoing, out.sizes.data(), out.offsets.data(), item, incoming, in.sizes.data(),
                in.offsets.data(), item, handle_->comm);
}

void Communicator::together(const std::function<void()>& work, std::span<double> maxima) const {
  // The first character tells the kind of error.
  std::string error;
  try {
    work();
  } catch (const ModelFault& caught) {
    error = std::string("m") + caught.what();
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
  std::vector<double> votes(maxima.begin(), maxima.end());
  votes.push_back(error.empty() ? 0 : size_ - rank_);
  max(votes);
  std::copy(votes.begin(), votes.end() - 1, maxima.begin());
  const int first_failed = size_ - static_cast<int>(votes.back());
  if (first_failed == size_) return;

  std::uint64_t length = error.size();
  broadcast_bytes(std::as_writable_bytes(std::span(&length, 1)), first_failed);
  error.resize(length);
  broadcast_bytes(std::as_writable_bytes(std::span(error)), first_failed);
  if (error[0] == 'm') throw ModelFault(error.substr(1));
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
