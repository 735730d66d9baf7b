// What writing and reading an HDF5 image share.
#pragma once

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "core/keys.hpp"
#include "core/record.hpp"

namespace hdmr_adp::hdf5 {

inline constexpr std::string_view kFormatName = "hdmr_adp";
inline constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";
inline constexpr std::string_view kSealEnd = " hdmr_adp seal\n";
inline constexpr std::size_t kSealBytes = 16 + kSealEnd.size();
// HDF5 looks for the name on disk even when it works in memory. This one cannot exist.
inline constexpr const char* kImageName = "/dev/null/hdmr_adp";

struct Hdf5Failure : std::runtime_error {
  Hdf5Failure() : std::runtime_error("HDF5 could not build the policy file in memory") {}
};

template <class Status>
Status checked(Status status) {
  if (status < 0) throw Hdf5Failure();
  return status;
}

class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(checked(id)) {}
  ~Hdf5Id() { H5Idec_ref(id_); }
  Hdf5Id(const Hdf5Id&) = delete;
  Hdf5Id& operator=(const Hdf5Id&) = delete;
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

// To be held while a file is open. HDF5 takes two images of one name for one file, and many builds
// of it are not safe for threads at all. It also keeps HDF5 from printing its error stack, without
// changing that for a host program.
class Hdf5Turn {
 public:
  Hdf5Turn() {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~Hdf5Turn() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }
  Hdf5Turn(const Hdf5Turn&) = delete;
  Hdf5Turn& operator=(const Hdf5Turn&) = delete;

 private:
  inline static std::mutex turns_;
  std::lock_guard<std::mutex> turn_{turns_};
  H5E_auto2_t printer_ = nullptr;
  void* printer_data_ = nullptr;
};

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
  if constexpr (std::is_same_v<T, std::uint16_t>) return H5T_NATIVE_UINT16;
  if constexpr (std::is_same_v<T, std::uint8_t>) return H5T_NATIVE_UINT8;
}

// Of fixed length, since HDF5 keeps variable-length strings in a heap without checksums.
inline hid_t new_text_type(std::size_t length) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, std::max<std::size_t>(length, 1));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

inline std::uint64_t add_to_checksum(std::uint64_t checksum, std::string_view name,
                                     const Record::Entry& entry) {
  return entry.hash(hash_of(entry.shape, hash_of(name, checksum)));
}

// The length that a version 2 superblock announces, or as much of one as is needed to tell.
inline std::uint64_t announced_length(std::string_view bytes) {
  constexpr std::size_t kVersionAt = 8;
  constexpr std::size_t kLengthAt = 28;
  constexpr std::size_t kSuperblockBytes = 48;
  if (bytes.size() < kSuperblockBytes) return kSuperblockBytes;
  if (bytes[kVersionAt] != 2) return 0;
  std::uint64_t length = 0;
  for (int i = 7; i >= 0; --i)
    length = length << 8 | static_cast<std::uint8_t>(bytes[kLengthAt + i]);
  return length;
}

inline std::string seal_of(std::uint64_t hash) { return fmt::format("{:016x}{}", hash, kSealEnd); }

}  // namespace hdmr_adp::hdf5
