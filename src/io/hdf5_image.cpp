#include "io/hdf5_image.hpp"

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <array>
#include <stdexcept>
#include <type_traits>

#include "core/keys.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

constexpr std::string_view kFormatName = "hdmr_adp";
constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";
constexpr std::string_view kSealEnd = " hdmr_adp seal\n";
constexpr std::size_t kSealBytes = 16 + kSealEnd.size();
// HDF5 looks for the name on disk even when it works in memory. This one cannot exist.
constexpr const char* kImageName = "/dev/null/hdmr_adp";

struct Hdf5Failure : std::runtime_error {
  Hdf5Failure() : std::runtime_error("HDF5 could not build the policy file in memory") {}
};

struct MissingFilter {
  std::string name;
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

// Keeps HDF5 from printing its error stack, without changing that for a host program.
class QuietHdf5 {
 public:
  QuietHdf5() {
    H5Eget_auto2(H5E_DEFAULT, &printer_, &printer_data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  ~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, printer_, printer_data_); }
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;

 private:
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
hid_t new_text_type(std::size_t length) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, std::max<std::size_t>(length, 1));
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

std::span<const std::byte> bytes_of(const Record::Entry& entry) {
  return std::visit([](const auto& data) { return std::as_bytes(std::span(data)); }, entry.data);
}

std::uint64_t add_to_checksum(std::uint64_t checksum, std::string_view name,
                              const Record::Entry& entry) {
  return hash_bytes(bytes_of(entry), hash_of(entry.shape, hash_of(name, checksum)));
}

void write_attribute(hid_t file, const char* name, hid_t type, const void* value) {
  const Hdf5Id space(H5Screate(H5S_SCALAR));
  const Hdf5Id attribute(H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, value));
}

void write_entry(hid_t file, const std::string& name, const Record::Entry& entry, hid_t links,
                 hid_t creation) {
  const std::vector<hsize_t> shape(entry.shape.begin(), entry.shape.end());
  const Hdf5Id space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  const auto write = [&](hid_t type, const void* values, std::size_t count) {
    if (H5Sget_simple_extent_npoints(space) != static_cast<hssize_t>(count)) {
      throw std::logic_error("the shape of '" + name + "' does not match its size");
    }
    const Hdf5Id dataset(H5Dcreate2(file, name.c_str(), type, space, links, creation, H5P_DEFAULT));
    if (count > 0) checked(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  };
  std::visit(
      [&]<class Data>(const Data& data) {
        if constexpr (std::is_same_v<Data, std::string>) {
          write(Hdf5Id(new_text_type(data.size())), data.c_str(), 1);
        } else {
          write(native_type<typename Data::value_type>(), data.data(), data.size());
        }
      },
      entry.data);
}

hid_t create_image(std::size_t expected_bytes) {
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access, expected_bytes, false));
  // The 1.8 format is the oldest that checksums its metadata.
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
  checked(H5Pset_meta_block_size(access, 0));
  checked(H5Pset_small_data_block_size(access, 0));
  return H5Fcreate(kImageName, H5F_ACC_TRUNC, H5P_DEFAULT, access);
}

// The callbacks make HDF5 read the caller's bytes in place; it would otherwise copy them twice.
hid_t open_image(std::string_view bytes) {
  H5FD_file_image_callbacks_t in_place{};
  in_place.udata = const_cast<char*>(bytes.data());
  in_place.image_malloc = [](std::size_t, H5FD_file_image_op_t, void* image) { return image; };
  in_place.image_memcpy = [](void* to, const void*, std::size_t, H5FD_file_image_op_t, void*) {
    return to;
  };
  in_place.image_free = [](void*, H5FD_file_image_op_t, void*) { return 0; };
  in_place.udata_copy = [](void* image) { return image; };
  in_place.udata_free = [](void*) { return 0; };
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  checked(H5Pset_fapl_core(access, bytes.size(), false));
  checked(H5Pset_file_image_callbacks(access, &in_place));
  checked(H5Pset_file_image(access, in_place.udata, bytes.size()));
  return H5Fopen(kImageName, H5F_ACC_RDONLY, access);
}

// False if the attribute is absent, or is not one value that converts to `type`.
bool read_attribute(hid_t file, const char* name, hid_t type, void* value) {
  if (checked(H5Aexists(file, name)) == 0) return false;
  const Hdf5Id attribute(H5Aopen(file, name, H5P_DEFAULT));
  return H5Sget_simple_extent_npoints(Hdf5Id(H5Aget_space(attribute))) == 1 &&
         H5Aread(attribute, type, value) >= 0;
}

template <class T>
bool read_if_type(hid_t dataset, hid_t type, std::size_t count, Record::Data& data) {
  if (H5Tequal(type, native_type<T>()) <= 0) return false;
  std::vector<T>& values = data.emplace<std::vector<T>>(count);
  if (count > 0) checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
  return true;
}

// How many times larger than its stored form a dataset can be.
std::size_t most_expansion(hid_t dataset) {
  constexpr std::size_t kOfDeflate = 1032;
  const Hdf5Id creation(H5Dget_create_plist(dataset));
  const int filters = checked(H5Pget_nfilters(creation));
  for (int i = 0; i < filters; ++i) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = checked(
        H5Pget_filter2(creation, i, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr));
    if (H5Zfilter_avail(filter) <= 0) throw MissingFilter{name.data()};
  }
  return filters > 0 ? kOfDeflate : 1;
}

Record::Entry read_entry(hid_t dataset, std::size_t file_bytes) {
  const Hdf5Id type(H5Dget_type(dataset));
  const Hdf5Id space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  const auto count = static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(space)));
  const std::size_t item_bytes = H5Tget_size(type);
  if (item_bytes == 0 || count > file_bytes * most_expansion(dataset) / item_bytes)
    throw Hdf5Failure();

  Record::Entry entry{{}, {shape.begin(), shape.end()}};
  if (H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 && count == 1) {
    std::string& text = entry.data.emplace<std::string>(item_bytes, '\0');
    checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
    if (text.size() == 1 && text[0] == '\0') text.clear();
  } else if (!read_if_type<double>(dataset, type, count, entry.data) &&
             !read_if_type<float>(dataset, type, count, entry.data) &&
             !read_if_type<std::int64_t>(dataset, type, count, entry.data) &&
             !read_if_type<std::int32_t>(dataset, type, count, entry.data) &&
             !read_if_type<std::uint16_t>(dataset, type, count, entry.data) &&
             !read_if_type<std::uint8_t>(dataset, type, count, entry.data)) {
    throw Hdf5Failure();
  }
  return entry;
}

Record read_entries(hid_t file, std::size_t file_bytes) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* found) {
    static_cast<std::vector<std::string>*>(found)->emplace_back(name);
    return link->type == H5L_TYPE_HARD ? 0 : -1;  // other links could lead to other files
  };
  checked(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, collect, &names));
  Record record;
  for (const std::string& name : names) {
    const Hdf5Id object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
    if (H5Iget_type(object) == H5I_DATASET) record.entries[name] = read_entry(object, file_bytes);
  }
  return record;
}

// The length that a version 2 superblock announces, or as much of one as is needed to tell.
std::uint64_t announced_length(std::string_view bytes) {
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

std::string seal_of(std::string_view image) {
  return fmt::format("{:016x}{}", hash_of(image), kSealEnd);
}

void check_bytes(std::string_view bytes, const std::string& path) {
  if (bytes.empty()) throw InputError(fmt::format("'{}' is empty: it is not a policy file", path));
  const bool sealed = bytes.size() > kSealBytes && bytes.ends_with(kSealEnd);
  if (!sealed && !bytes.starts_with(kHdf5Signature)) {
    throw InputError(fmt::format("'{}' is not a policy file: it is not in HDF5 format", path));
  }
  const std::uint64_t length = announced_length(bytes);
  if (sealed || bytes.size() == length + kSealBytes) {
    if (bytes.ends_with(seal_of(bytes.substr(0, bytes.size() - kSealBytes)))) return;
    throw InputError(fmt::format("'{}' is damaged: its bytes do not match its checksum", path));
  }
  if (bytes.size() < length || (bytes.size() > length && bytes.size() < length + kSealBytes)) {
    throw InputError(fmt::format("'{}' is truncated: it ends after {} bytes", path, bytes.size()));
  }
}

// Returns the version.
int check_format(hid_t file, const std::string& path) {
  // HDF5 converts between no character sets, and h5py's copy of the name is in ASCII.
  std::string format(kFormatName.size() + 1, '\0');
  const Hdf5Id text(new_text_type(format.size()));
  if (!read_attribute(file, "format", text, format.data())) {
    checked(H5Tset_cset(text, H5T_CSET_ASCII));
    read_attribute(file, "format", text, format.data());
  }
  if (format.c_str() != kFormatName) {
    throw InputError(fmt::format("'{}' is an HDF5 file, but not a policy file of hdmr_adp", path));
  }
  std::int64_t version = 0;
  read_attribute(file, "format_version", H5T_NATIVE_INT64, &version);
  if (version > kFormatVersion) {
    throw InputError(fmt::format(
        "'{}' has format version {}, and this program reads up to version {}: use a newer hdmr_adp",
        path, version, kFormatVersion));
  }
  if (version < 1) throw Hdf5Failure();
  return static_cast<int>(version);
}

}  // namespace

void encode_hdf5(std::initializer_list<const Record*> parts,
                 const std::function<void(std::span<const std::string_view>)>& write) {
  constexpr std::size_t kMetadataBytesPerEntry = 1024;
  std::map<std::string, const Record::Entry*> entries;
  std::size_t expected_bytes = 4 * kMetadataBytesPerEntry;
  for (const Record* part : parts) {
    for (const auto& [name, entry] : part->entries) {
      entries.emplace(name, &entry);
      expected_bytes += bytes_of(entry).size() + kMetadataBytesPerEntry;
    }
  }

  const QuietHdf5 quiet;
  const Hdf5Id file(create_image(expected_bytes));
  const Hdf5Id links(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_create_intermediate_group(links, 1));
  const Hdf5Id creation(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(creation, false));
  std::uint64_t checksum = 0;
  for (const auto& [name, entry] : entries) {
    write_entry(file, name, *entry, links, creation);
    checksum = add_to_checksum(checksum, name, *entry);
  }
  write_attribute(file, "format", Hdf5Id(new_text_type(kFormatName.size())), kFormatName.data());
  write_attribute(file, "format_version", H5T_NATIVE_INT, &kFormatVersion);
  write_attribute(file, "checksum", H5T_NATIVE_UINT64, &checksum);

  checked(H5Fflush(file, H5F_SCOPE_LOCAL));
  void* memory = nullptr;  // the driver's own pointer to the image, which spares a copy
  checked(H5Fget_vfd_handle(file, H5P_DEFAULT, &memory));
  const auto length = static_cast<std::size_t>(checked(H5Fget_file_image(file, nullptr, 0)));
  const std::string_view image(*static_cast<const char**>(memory), length);
  const std::string seal = seal_of(image);
  write(std::array<std::string_view, 2>{image, seal});
}

Record decode_hdf5(std::string_view bytes, const std::string& path, int* format_version) {
  check_bytes(bytes, path);
  const QuietHdf5 quiet;
  try {
    const Hdf5Id file(open_image(bytes));
    const int version = check_format(file, path);
    if (format_version != nullptr) *format_version = version;
    Record record = read_entries(file, bytes.size());
    std::uint64_t checksum = 0;
    for (const auto& [name, entry] : record.entries) {
      checksum = add_to_checksum(checksum, name, entry);
    }
    std::uint64_t stored = 0;
    if (!read_attribute(file, "checksum", H5T_NATIVE_UINT64, &stored) || stored != checksum) {
      throw InputError(
          fmt::format("'{}' is damaged: its contents do not match its checksum", path));
    }
    return record;
  } catch (const MissingFilter& filter) {
    throw InputError(
        fmt::format("'{}' is compressed with '{}', which this HDF5 library lacks; use gzip", path,
                    filter.name));
  } catch (const Hdf5Failure&) {
    throw InputError(fmt::format("'{}' is damaged: its HDF5 structure cannot be read", path));
  }
}

void skip_hdf5_exit_handler() { H5dont_atexit(); }

}  // namespace hdmr_adp
