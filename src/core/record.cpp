#include "core/record.hpp"

#include <algorithm>
#include <numeric>

#include "core/keys.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

std::uint64_t Record::Entry::byte_count() const {
  const auto count_bytes = [&](const auto& values) {
    return sizeof values[0] *
           (fetch ? std::accumulate(shape.begin(), shape.end(), std::uint64_t{1}, std::multiplies())
                  : values.size());
  };
  return std::visit(count_bytes, data);
}

void Record::Entry::for_each_piece(
    const std::function<void(std::span<const std::byte>)>& visit) const {
  if (!fetch)
    return std::visit([&](const auto& values) { visit(std::as_bytes(std::span(values))); }, data);
  const std::uint64_t total = byte_count();
  std::vector<std::byte> piece;
  for (std::uint64_t first = 0; first < total; first += kPieceBytes) {
    piece.resize(std::min(kPieceBytes, total - first));
    fetch(first, piece.size(), piece.data());
    visit(piece);
  }
}

std::uint64_t Record::Entry::hash(std::uint64_t seed) const {
  Hasher hasher(seed);
  for_each_piece([&](std::span<const std::byte> piece) { hasher.add(piece); });
  return hasher.hash();
}

Record::Entry Record::Entry::fetched() const {
  if (!fetch) return *this;
  Entry whole{data, shape};
  std::visit(
      [&](auto& values) {
        values.resize(byte_count() / sizeof values[0]);
        std::byte* next = std::as_writable_bytes(std::span(values)).data();
        for_each_piece(
            [&](std::span<const std::byte> piece) { next = std::ranges::copy(piece, next).out; });
      },
      whole.data);
  return whole;
}

void Record::put_text(const std::string& name, std::string text) {
  entries[name] = {std::move(text), {}};
}

void Record::put_integer(const std::string& name, std::int64_t value) {
  entries[name] = {std::vector<std::int64_t>{value}, {}};
}

void Record::put_real(const std::string& name, double value) {
  entries[name] = {std::vector<double>{value}, {}};
}

const std::string& Record::text(const std::string& name) const {
  const auto* text = std::get_if<std::string>(&entry(name).data);
  if (text == nullptr) refuse(name);
  return *text;
}

std::int64_t Record::integer(const std::string& name) const {
  const auto& values = get<std::int64_t>(name);
  if (values.size() != 1) refuse(name);
  return values[0];
}

double Record::real(const std::string& name) const {
  const auto& values = get<double>(name);
  if (values.size() != 1) refuse(name);
  return values[0];
}

const Record::Entry& Record::entry(const std::string& name) const {
  const auto found = entries.find(name);
  if (found == entries.end()) throw InputError("the policy file has no entry '" + name + "'");
  return found->second;
}

std::uint64_t Record::hash(const std::string& prefix) const {
  std::uint64_t running = 0;
  for (const auto& [name, item] : entries) {
    if (!name.starts_with(prefix)) continue;
    running = hash_of(item.shape, hash_of(name, running));
    running = item.hash(running);
  }
  return running;
}

void Record::refuse(const std::string& name) {
  throw InputError("the policy file's entry '" + name + "' has the wrong type, size or content");
}

}  // namespace hdmr_adp
