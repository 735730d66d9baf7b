// A file that one job at a time may write, and that is only ever replaced whole.
//
// The lock is the kernel's, on the file itself, so it ends with the process however that ends.
// New contents go to a part of this job's own, PATH.TAG.part, which is locked before it takes the
// file's place. Where locks do not reach other nodes, two jobs may both start; the one that finds
// the file replaced then stops, and keeps its contents under another name.
#pragma once

#include <functional>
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
  // Empty if the lock keeps out jobs on every node.
  std::string lock_warning() const;

  // When it returns, the bytes are on the disk. When it throws, the old contents still are; or else
  // another job has taken the file, and exists() is false.
  // `contents` hands its argument the bytes, piece by piece.
  using Write = std::function<void(std::string_view)>;
  void replace(const std::function<void(const Write&)>& contents);
  void remove();

 private:
  FileDescriptor claim(const std::string& path, int flags);
  bool try_lock(const FileDescriptor& file);
  void claim_name();
  bool clear_other_parts();
  bool is_taken_by_another() const;
  [[noreturn]] void give_way();
  void discard_part();
  [[noreturn]] void fail_writing();
  [[noreturn]] void refuse(const std::string& cause) const;

  std::string name_;  // as the user gave it
  std::string path_;  // with symbolic links resolved
  std::string tag_;   // tells this job's files from those of others
  std::string part_path_;
  FileDescriptor current_;
  FileDescriptor part_;
  std::string lock_fault_;  // empty if locks reach every node
};

}  // namespace hdmr_adp
