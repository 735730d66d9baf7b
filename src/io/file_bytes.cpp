#include "io/file_bytes.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>

#include "core/text.hpp"
#include "io/output_file.hpp"

namespace hdmr_adp {

FileBytes FileBytes::of(const std::string& path) {
  // A regular file may be as large as memory allows; a pipe or a device might never end.
  constexpr std::size_t kMostBytesFromStream = std::size_t{1} << 28;
  std::error_code error;
  const bool regular = std::filesystem::is_regular_file(path, error);
  const FileDescriptor file(regular ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : -1);
  const off_t size = file.is_open() ? lseek(file.number(), 0, SEEK_END) : 0;
  void* mapping =
      size > 0 ? mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.number(), 0) : MAP_FAILED;
  if (mapping != MAP_FAILED) {
    FileBytes bytes({static_cast<const char*>(mapping), static_cast<std::size_t>(size)});
    bytes.owner_ = std::shared_ptr<void>(mapping, [size](void* start) { munmap(start, size); });
    bytes.mapped_ = true;
    return bytes;
  }
  const auto read = std::make_shared<std::string>(
      read_file(path, regular ? std::string::npos : kMostBytesFromStream));
  FileBytes bytes(*read);
  bytes.owner_ = read;
  return bytes;
}

void FileBytes::copy(std::uint64_t first, std::uint64_t count, std::byte* out) const {
  std::memcpy(out, view_.data() + first, count);
  if (!mapped_) return;
  const std::uint64_t start = first - first % sysconf(_SC_PAGESIZE);
  madvise(static_cast<char*>(owner_.get()) + start, first + count - start, MADV_DONTNEED);
}

}  // namespace hdmr_adp
