// A file that one job at a time may write, and that is only ever replaced whole.
//
// The lock is the kernel's, on the file itself, so it ends with the process however that ends.
// New contents go to PATH.part, which is locked before it takes the file's place.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace hdmr_adp {

class FileDescriptor {
 public:
  explicit FileDescriptor(int number = -1) : number_(number) {}
  FileDescriptor(FileDescriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  FileDescriptor& operator=(FileDescriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~FileDescriptor();

  int number() const { return number_; }
  bool is_open() const { return number_ >= 0; }

 private:
  int number_;
};

class OutputFile {
 public:
  // Throws InputError if another job holds the file or its folder cannot be written.
  explicit OutputFile(std::string path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  bool exists() const { return current_.is_open(); }
  // False on a file system without locks.
  bool is_locked() const { return locks_work_; }

  // When it returns, the bytes are on the disk. When it throws, the old contents still are.
  void replace(std::span<const std::string_view> pieces);
  void remove();

 private:
  FileDescriptor claim(const std::string& path, int flags);
  void discard_part();
  [[noreturn]] void refuse(const std::string& cause) const;

  std::string name_;  // as the user gave it
  std::string path_;  // with symbolic links resolved
  std::string part_path_;
  FileDescriptor current_;
  FileDescriptor part_;
  bool locks_work_ = true;
};

}  // namespace hdmr_adp
