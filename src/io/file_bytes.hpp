// The bytes of a file that may be larger than a rank's memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace hdmr_adp {

// Copies share the bytes.
class FileBytes {
 public:
  // Of bytes that the caller keeps.
  explicit FileBytes(std::string_view bytes) : view_(bytes) {}
  // Maps a regular file, and reads anything else. Throws InputError if it cannot.
  static FileBytes of(const std::string& path);

  std::string_view view() const { return view_; }
  // Unlike reading the view, this leaves nothing of a mapped file in memory.
  void copy(std::uint64_t first, std::uint64_t count, std::byte* out) const;

 private:
  std::string_view view_;
  std::shared_ptr<void> owner_;
  bool mapped_ = false;
};

}  // namespace hdmr_adp
