// Named arrays and texts in memory: what a solver saves and restores, with no knowledge of HDF5.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace hdmr_adp {

class Record {
 public:
  using Data = std::variant<std::string, std::vector<double>, std::vector<float>,
                            std::vector<std::int64_t>, std::vector<std::int32_t>,
                            std::vector<std::uint16_t>, std::vector<std::uint8_t>>;
  struct Entry {
    Data data;
    std::vector<std::uint64_t> shape;  // row-major; empty for a text or a single number
    // If set, `data` gives only the type, and the bytes lie elsewhere: on the ranks that own them,
    // or in a file. All ranks call it alike, and it fills rank 0's `out`. See parallel/records.hpp.
    std::function<void(std::uint64_t first, std::uint64_t count, std::byte* out)> fetch{};

    std::uint64_t byte_count() const;
    // Visits the bytes in order.
    void for_each_piece(const std::function<void(std::span<const std::byte>)>& visit) const;
    std::uint64_t hash(std::uint64_t seed) const;  // of the bytes
    // With its bytes in `data`.
    Entry fetched() const;
  };
  // The most bytes that are fetched at once.
  static constexpr std::uint64_t kPieceBytes = std::uint64_t{1} << 22;

  // Names are paths, such as "policy/weights".
  template <class T>
  void put(const std::string& name, std::vector<T> values, std::vector<std::uint64_t> shape = {}) {
    if (shape.empty()) shape = {values.size()};
    entries[name] = {std::move(values), std::move(shape)};
  }
  void put_text(const std::string& name, std::string text);
  void put_integer(const std::string& name, std::int64_t value);
  void put_real(const std::string& name, double value);

  // These throw InputError if the entry is missing or has another type.
  template <class T>
  const std::vector<T>& get(const std::string& name) const {
    const auto* values = std::get_if<std::vector<T>>(&entry(name).data);
    if (values == nullptr || entry(name).fetch) refuse(name);
    return *values;
  }
  const std::string& text(const std::string& name) const;
  std::int64_t integer(const std::string& name) const;
  double real(const std::string& name) const;
  const Entry& entry(const std::string& name) const;

  bool has(const std::string& name) const { return entries.contains(name); }

  // Of the names, shapes and contents of every entry whose name starts with `prefix`.
  std::uint64_t hash(const std::string& prefix) const;

  // Throws InputError: the entry does not fit the rest of the record.
  [[noreturn]] static void refuse(const std::string& name);

  std::map<std::string, Entry> entries;
};

}  // namespace hdmr_adp
