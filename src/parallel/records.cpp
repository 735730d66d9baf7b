#include "parallel/records.hpp"

#include <array>
#include <cstring>
#include <exception>

namespace hdmr_adp {
namespace {

template <std::size_t Type = 0>
Record::Data empty_data(std::size_t type) {
  if constexpr (Type + 1 < std::variant_size_v<Record::Data>) {
    if (type != Type) return empty_data<Type + 1>(type);
  }
  return Record::Data(std::in_place_index<Type>);
}

// Arrays in a string of bytes, each after its length.
class Parcel {
 public:
  template <class Array>
  void add(const Array& values) {
    const std::uint64_t count = values.size();
    for (const auto bytes : {std::as_bytes(std::span<const std::uint64_t>(&count, 1)),
                             std::as_bytes(std::span(values.data(), count))})
      bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
  }

  template <class Array>
  void take(Array& values) {
    std::uint64_t count = 0;
    take_bytes(std::as_writable_bytes(std::span(&count, 1)));
    values.resize(count);
    take_bytes(std::as_writable_bytes(std::span(values)));
  }

  bool is_used_up() const { return taken_ == bytes_.size(); }
  void broadcast(const Communicator& comm) { comm.broadcast(bytes_); }

 private:
  void take_bytes(std::span<std::byte> out) {
    std::copy_n(bytes_.data() + taken_, out.size(), out.begin());
    taken_ += out.size();
  }

  std::vector<std::byte> bytes_;
  std::size_t taken_ = 0;
};

// Larger arrays are sent by themselves, which spares two copies.
constexpr std::uint64_t kMostParcelledBytes = 1 << 16;

}  // namespace

void deal_bytes(const Record::Entry& entry, std::uint64_t first_byte, const Deal& bytes,
                std::byte* own) {
  if (!entry.fetch) {
    const std::byte* all = std::visit(
        [](const auto& values) { return std::as_bytes(std::span(values)).data(); }, entry.data);
    for (const Chunk& block : bytes.own_blocks())
      std::memcpy(own + bytes.place(block.first), all + first_byte + block.first, block.size);
    return;
  }
  std::vector<std::byte> piece(bytes.comm().is_root() ? std::min(Record::kPieceBytes, bytes.items())
                                                      : 0);
  for (std::uint64_t first = 0; first < bytes.items(); first += Record::kPieceBytes) {
    const std::uint64_t count = std::min(Record::kPieceBytes, bytes.items() - first);
    entry.fetch(first_byte + first, count, piece.data());
    range_from_root(piece.data(), {first, count}, bytes, 1, own);
  }
}

void broadcast_record(Record& record, const Communicator& comm) {
  if (comm.size() == 1) return;
  enum Form : std::uint64_t { kParcelled, kLarge, kFetched };
  Parcel parcel;
  std::vector<Record::Data*> large;
  if (!comm.is_root()) record = {};
  for (auto& [name, entry] : record.entries) {
    const Form form = entry.fetch                                ? kFetched
                      : entry.byte_count() > kMostParcelledBytes ? kLarge
                                                                 : kParcelled;
    parcel.add(name);
    parcel.add(entry.shape);
    parcel.add(std::array<std::uint64_t, 2>{entry.data.index(), form});
    if (form == kLarge) large.push_back(&entry.data);
    if (form == kParcelled) std::visit([&](const auto& values) { parcel.add(values); }, entry.data);
  }
  parcel.broadcast(comm);
  while (!comm.is_root() && !parcel.is_used_up()) {
    std::string name;
    std::vector<std::uint64_t> type_and_form;
    parcel.take(name);
    Record::Entry& entry = record.entries[name];
    parcel.take(entry.shape);
    parcel.take(type_and_form);
    entry.data = empty_data(type_and_form[0]);
    const std::uint64_t form = type_and_form[1];
    if (form == kFetched) entry.fetch = [](std::uint64_t, std::uint64_t, std::byte*) {};
    if (form == kLarge) large.push_back(&entry.data);
    if (form == kParcelled) std::visit([&](auto& values) { parcel.take(values); }, entry.data);
  }
  for (Record::Data* data : large) std::visit([&](auto& values) { comm.broadcast(values); }, *data);
}

void work_on_root(const Record& record, const Communicator& comm,
                  const std::function<void(const Record&)>& work) {
  std::vector<const Record::Entry*> fetched;
  for (const auto& [name, entry] : record.entries) {
    if (entry.fetch) fetched.push_back(&entry);
  }
  if (fetched.empty() || comm.size() == 1) {
    return comm.together([&] {
      if (comm.is_root()) work(record);
    });
  }
  // An entry's number among those that are fetched, and a range of its bytes. An empty one ends the
  // work.
  using Request = std::array<std::uint64_t, 3>;
  const auto serve = [&](Request request, std::byte* out) {
    comm.broadcast_from(0, std::span<std::uint64_t>(request));
    if (request[2] > 0) fetched.at(request[0])->fetch(request[1], request[2], out);
    return request[2] > 0;
  };
  std::exception_ptr failure;
  if (comm.is_root()) {
    try {
      Record served = record;
      std::uint64_t number = 0;
      for (auto& [name, entry] : served.entries) {
        if (!entry.fetch) continue;
        entry.fetch = [&serve, own = number++](std::uint64_t first, std::uint64_t count,
                                               std::byte* out) {
          serve({own, first, count}, out);
        };
      }
      work(served);
    } catch (...) {
      failure = std::current_exception();
    }
  }
  while (serve({}, nullptr)) continue;
  comm.together([&] {
    if (failure) std::rethrow_exception(failure);
  });
}

Record whole_record(const Record& record, const Communicator& comm) {
  Record whole;
  work_on_root(record, comm, [&](const Record& served) {
    for (const auto& [name, entry] : served.entries) whole.entries[name] = entry.fetched();
  });
  broadcast_record(whole, comm);
  return whole;
}

}  // namespace hdmr_adp
