#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <stdexcept>
#include <thread>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

constexpr int kPartFlags = O_RDWR | O_CREAT | O_NOFOLLOW;
constexpr const char* kBusy = "it is locked, because another job is writing it";

enum class LockResult { held, busy, unsupported };

// A job takes a shared lock on one agreed byte, then looks for another job's. An exclusive lock
// would be simpler, but on NFS it would shut out h5py, which locks the files that it reads.
LockResult lock_for_job(int descriptor) {
  constexpr off_t kJobByte = 0x68646D72;
  struct flock range = {};
  range.l_type = F_RDLCK;
  range.l_whence = SEEK_SET;
  range.l_start = kJobByte;
  range.l_len = 1;
  if (fcntl(descriptor, F_OFD_SETLK, &range) != 0) {
    return errno == EAGAIN || errno == EACCES ? LockResult::busy : LockResult::unsupported;
  }
  range.l_type = F_WRLCK;
  if (fcntl(descriptor, F_OFD_GETLK, &range) != 0) return LockResult::unsupported;
  return range.l_type != F_UNLCK && range.l_start == kJobByte ? LockResult::busy : LockResult::held;
}

bool is_still_at(int descriptor, const std::string& path) {
  struct stat opened = {};
  struct stat named = {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

bool write_durably(int descriptor, std::span<const std::string_view> pieces) {
  if (ftruncate(descriptor, 0) != 0) return false;
  for (std::string_view bytes : pieces) {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) return false;
      if (written > 0) bytes.remove_prefix(written);
    }
  }
  return fsync(descriptor) == 0;
}

// Makes a rename durable. Some file systems cannot, and then there is nothing more to do.
void flush_folder_of(const std::string& path) {
  const std::string folder = std::filesystem::path(path).parent_path();
  const FileDescriptor descriptor(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (descriptor.is_open()) fsync(descriptor.number());
}

}  // namespace

FileDescriptor::~FileDescriptor() {
  if (is_open()) close(number_);
}

OutputFile::OutputFile(std::string path) : name_(std::move(path)) {
  namespace fs = std::filesystem;
  if (name_.empty()) refuse("the name is empty");
  std::error_code error;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(name_), error);
  if (error) refuse(error.message());
  if (fs::exists(resolved, error) && !fs::is_regular_file(resolved, error)) {
    refuse(fs::is_directory(resolved, error) ? "it is a folder" : "it is not a regular file");
  }
  if (!fs::is_directory(resolved.parent_path(), error)) refuse("its folder does not exist");
  path_ = resolved;
  part_path_ = path_ + ".part";

  // Until the file exists, the lock on its part stands in for it.
  current_ = claim(path_, O_RDONLY);
  part_ = claim(part_path_, kPartFlags);
  if (exists()) {
    discard_part();
  } else if (fs::exists(resolved, error)) {
    discard_part();
    refuse(kBusy);
  }
}

OutputFile::~OutputFile() { discard_part(); }

// Opens and locks. The descriptor stays closed if the file is absent and is not to be created.
FileDescriptor OutputFile::claim(const std::string& path, int flags) {
  constexpr int kAttempts = 20;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    // Two jobs that start together may each see the other, so they wait for different times.
    std::this_thread::sleep_for(std::chrono::microseconds(attempt * (500 + getpid() % 16 * 100)));
    FileDescriptor file(open(path.c_str(), flags | O_CLOEXEC, 0666));
    if (!file.is_open()) {
      if (errno == ENOENT && (flags & O_CREAT) == 0) return file;
      if (errno != ENOSPC && errno != EDQUOT) refuse(std::strerror(errno));
      throw std::runtime_error(fmt::format("cannot write '{}': {}", name_, std::strerror(errno)));
    }
    const LockResult result = lock_for_job(file.number());
    if (result == LockResult::unsupported) locks_work_ = false;
    if (result != LockResult::busy && is_still_at(file.number(), path)) return file;
  }
  refuse(kBusy);
}

void OutputFile::replace(std::span<const std::string_view> pieces) {
  if (!part_.is_open()) part_ = claim(part_path_, kPartFlags);
  if (struct stat old = {}; exists() && fstat(current_.number(), &old) == 0) {
    fchmod(part_.number(), (old.st_mode & 0777) | S_IRUSR | S_IWUSR);
  }
  if (!write_durably(part_.number(), pieces) || rename(part_path_.c_str(), path_.c_str()) != 0) {
    const std::string cause = std::strerror(errno);
    discard_part();
    throw std::runtime_error(fmt::format("cannot write '{}': {}", name_, cause));
  }
  current_ = std::exchange(part_, FileDescriptor());
  flush_folder_of(path_);
}

void OutputFile::remove() {
  if (exists()) unlink(path_.c_str());
  current_ = FileDescriptor();
}

void OutputFile::discard_part() {
  if (part_.is_open()) unlink(part_path_.c_str());
  part_ = FileDescriptor();
}

void OutputFile::refuse(const std::string& cause) const {
  throw InputError(fmt::format("cannot write '{}': {}", name_, cause));
}

}  // namespace hdmr_adp
