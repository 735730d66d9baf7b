// Records whose large entries stay with the ranks that own them. Such an entry passes through rank
// 0 a piece at a time, on its way to a file or from one. Functions that take a communicator, or
// that read an entry, are collective.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/record.hpp"
#include "parallel/deal.hpp"

namespace hdmr_adp {

// An entry of the arrays' items, one array after another. It has columns if `as_rows`.
template <class T>
void put_dealt(Record& record, const std::string& name,
               std::vector<std::shared_ptr<const Dealt<T>>> arrays, bool as_rows = false) {
  std::vector<std::uint64_t> shape{0};
  for (const auto& array : arrays) shape[0] += array->size() * (as_rows ? 1 : array->width());
  if (as_rows) shape.push_back(arrays.at(0)->width());
  const auto fetch = [arrays](std::uint64_t first, std::uint64_t count, std::byte* out) {
    std::uint64_t start = 0;
    for (const auto& array : arrays) {
      const Deal bytes = array->deal().times(array->bytes().size);
      const std::uint64_t begin = std::max(first, start);
      const std::uint64_t end = std::min(first + count, start + bytes.items());
      if (begin < end) {
        range_to_root({bytes, 1, array->bytes().own}, {begin - start, end - begin},
                      bytes.comm().is_root() ? out + (begin - first) : nullptr);
      }
      start += bytes.items();
    }
  };
  record.entries[name] = {std::vector<T>(), std::move(shape), fetch};
}

// How many values an entry has. Throws InputError if they are not of this type.
template <class T>
std::uint64_t value_count(const Record& record, const std::string& name) {
  if (!std::holds_alternative<std::vector<T>>(record.entry(name).data)) Record::refuse(name);
  return record.entry(name).byte_count() / sizeof(T);
}

void deal_bytes(const Record::Entry& entry, std::uint64_t first_byte, const Deal& bytes,
                std::byte* own);

// Fills the array with the entry's values from `first` on. Throws InputError if they are too few.
template <class T>
void read_dealt(const Record& record, const std::string& name, Dealt<T>& array,
                std::uint64_t first = 0) {
  if (value_count<T>(record, name) < first + array.size() * array.width()) Record::refuse(name);
  deal_bytes(record.entry(name), first * sizeof(T), array.deal().times(array.bytes().size),
             array.own_bytes());
}

// Gives every rank rank 0's record. An entry that is fetched stays so.
void broadcast_record(Record& record, const Communicator& comm);

// Runs `work` on rank 0 alone, which may read any entry while the other ranks supply them. Of their
// records, only the entries that are fetched count. An error is thrown on every rank.
void work_on_root(const Record& record, const Communicator& comm,
                  const std::function<void(const Record&)>& work);

// With all its entries in memory, on every rank.
Record whole_record(const Record& record, const Communicator& comm);

}  // namespace hdmr_adp
