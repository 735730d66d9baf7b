#include "core/record.hpp"

#include "core/keys.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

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
    running = std::visit([&](const auto& data) { return hash_of(data, running); }, item.data);
  }
  return running;
}

void Record::refuse(const std::string& name) {
  throw InputError("the policy file's entry '" + name + "' has the wrong type, size or content");
}

}  // namespace hdmr_adp
