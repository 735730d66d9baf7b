#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <random>
#include <stdexcept>
#include <thread>

#include "core/spelling.hpp"
#include "hdmr_adp/core/error.hpp"
#include "io/mounts.hpp"

namespace hdmr_adp {
namespace {

constexpr int kLockAttempts = 20;
constexpr std::size_t kTagDigits = 8;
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

// Two jobs that start together may each see the other, so they wait for different times.
void wait_before_attempt(int attempt) {
  std::this_thread::sleep_for(std::chrono::microseconds(attempt * (500 + getpid() % 16 * 100)));
}

// Opens the path, since NFS may answer a mere stat from its cache.
bool is_still_at(int descriptor, const std::string& path) {
  const FileDescriptor now(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  struct stat opened = {};
  struct stat named = {};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

// The path, with its last name cut to leave room for a tag and an ending.
std::string stem_of_parts(const std::filesystem::path& path) {
  constexpr std::size_t kLongestStem = 236;
  return path.parent_path() / path.filename().string().substr(0, kLongestStem);
}

// STEM.TAG.part, or release 1.0's STEM.part.
bool is_part_of(std::string_view stem, std::string_view path) {
  if (!path.starts_with(stem)) return false;
  path.remove_prefix(stem.size());
  const bool tagged =
      path.starts_with('.') && path.find_first_not_of("0123456789abcdef", 1) == kTagDigits + 1;
  return path.substr(tagged ? kTagDigits + 1 : 0) == ".part";
}

bool is_long_untouched(const std::filesystem::path& path) {
  constexpr std::chrono::hours kLongerThanAnySave(1);
  std::error_code error;
  const auto written = std::filesystem::last_write_time(path, error);
  return !error && std::filesystem::file_time_type::clock::now() - written > kLongerThanAnySave;
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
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
  tag_ = fmt::format("{:0{}x}", std::random_device()(), kTagDigits);
  part_path_ = fmt::format("{}.{}.part", stem_of_parts(path_), tag_);
  std::ifstream mounts("/proc/self/mountinfo");
  if (const std::string option = local_lock_option(mounts, path_); !option.empty()) {
    lock_fault_ = fmt::format("is mounted with '{}', which hides locks from other nodes", option);
  }

  current_ = claim(path_, O_RDONLY);
  claim_name();
  if (exists()) {
    discard_part();
  } else if (fs::exists(resolved, error)) {
    discard_part();
    refuse(kBusy);
  }
}

OutputFile::~OutputFile() { discard_part(); }

std::string OutputFile::lock_warning() const {
  if (lock_fault_.empty()) return "";
  return fmt::format(
      "the file system of '{}' {}, so a second job on this output would not be refused; one of the "
      "two would stop at its next save",
      name_, lock_fault_);
}

// Opens and locks. The descriptor stays closed if the file is absent and is not to be created.
FileDescriptor OutputFile::claim(const std::string& path, int flags) {
  for (int attempt = 0; attempt < kLockAttempts; ++attempt) {
    wait_before_attempt(attempt);
    FileDescriptor file(open(path.c_str(), flags | O_CLOEXEC, 0666));
    if (!file.is_open()) {
      if (errno == ENOENT && (flags & O_CREAT) == 0) return file;
      if (errno != ENOSPC && errno != EDQUOT) refuse(std::strerror(errno));
      fail_writing();
    }
    if (try_lock(file) && is_still_at(file.number(), path)) return file;
  }
  refuse(kBusy);
}

// False only if another job is known to hold it.
bool OutputFile::try_lock(const FileDescriptor& file) {
  const LockResult result = lock_for_job(file.number());
  if (result == LockResult::unsupported) lock_fault_ = "has no locks";
  return result != LockResult::busy;
}

// Until the file exists, the lock on a part stands in for it. A job makes its part before it looks
// for others, so of two that start together at least one sees the other.
void OutputFile::claim_name() {
  for (int attempt = 0; attempt < kLockAttempts; ++attempt) {
    wait_before_attempt(attempt);
    part_ = claim(part_path_, kPartFlags);
    if (clear_other_parts()) return;
    discard_part();
  }
  refuse(kBusy);
}

// Removes what killed jobs left. False if a part is locked. Where a lock may be unseen, only age
// shows that a part's job is dead.
bool OutputFile::clear_other_parts() {
  namespace fs = std::filesystem;
  const std::string stem = stem_of_parts(path_);
  std::error_code error;
  for (fs::directory_iterator entry(fs::path(path_).parent_path(), error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    const std::string other = entry->path();
    if (other == part_path_ || !is_part_of(stem, other)) continue;
    const FileDescriptor file(open(other.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC));
    if (!file.is_open()) continue;
    if (!try_lock(file)) return false;
    if (lock_fault_.empty() || is_long_untouched(other)) unlink(other.c_str());
  }
  return true;
}

void OutputFile::replace(const std::function<void(const Write&)>& contents) {
  if (!part_.is_open() || !is_still_at(part_.number(), part_path_)) {
    part_ = claim(part_path_, kPartFlags);
  }
  if (struct stat old = {}; exists() && fstat(current_.number(), &old) == 0) {
    fchmod(part_.number(), (old.st_mode & 0777) | S_IRUSR | S_IWUSR);
  }
  if (ftruncate(part_.number(), 0) != 0 || lseek(part_.number(), 0, SEEK_SET) != 0) fail_writing();
  contents([&](std::string_view bytes) {
    if (!write_all(part_.number(), bytes)) fail_writing();
  });
  if (fsync(part_.number()) != 0) fail_writing();
  if (is_taken_by_another()) give_way();
  if (rename(part_path_.c_str(), path_.c_str()) != 0) fail_writing();
  current_ = std::exchange(part_, FileDescriptor());
  flush_folder_of(path_);
}

// A file that was merely removed or moved away is written anew.
bool OutputFile::is_taken_by_another() const {
  return !is_still_at(current_.number(), path_) && access(path_.c_str(), F_OK) == 0;
}

void OutputFile::give_way() {
  std::string kept = fmt::format("{}.{}.kept.h5", stem_of_parts(path_), tag_);
  if (rename(part_path_.c_str(), kept.c_str()) != 0) kept = part_path_;
  flush_folder_of(path_);
  part_ = FileDescriptor();
  current_ = FileDescriptor();
  throw std::runtime_error(
      fmt::format("another job has replaced '{0}', which is left as it is; this job's checkpoint "
                  "is kept: go on with {1}",
                  name_, restart_text(kept)));
}

void OutputFile::remove() {
  if (exists() && !is_taken_by_another()) unlink(path_.c_str());
  current_ = FileDescriptor();
}

void OutputFile::discard_part() {
  if (part_.is_open()) unlink(part_path_.c_str());
  part_ = FileDescriptor();
}

void OutputFile::fail_writing() {
  const std::string cause = std::strerror(errno);
  discard_part();
  throw std::runtime_error(fmt::format("cannot write '{}': {}", name_, cause));
}

void OutputFile::refuse(const std::string& cause) const {
  throw InputError(fmt::format("cannot write '{}': {}", name_, cause));
}

}  // namespace hdmr_adp
