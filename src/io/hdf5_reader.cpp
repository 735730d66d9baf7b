#include <array>
#include <cstring>
#include <memory>
#include <vector>

#include "hdmr_adp/core/error.hpp"
#include "io/hdf5_image.hpp"
#include "io/hdf5_support.hpp"

namespace hdmr_adp {
namespace hdf5 {
namespace {

struct MissingFilter {
  std::string name;
};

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

Record::Entry entry_in_file(const FileBytes& source, std::uint64_t address, Record::Entry entry) {
  entry.fetch = [source, address](std::uint64_t first, std::uint64_t count, std::byte* out) {
    source.copy(address + first, count, out);
  };
  return entry;
}

Record::Entry read_entry(hid_t dataset, const FileBytes& source, bool stays_in_file) {
  const std::size_t file_bytes = source.view().size();
  const Hdf5Id type(H5Dget_type(dataset));
  const Hdf5Id space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  const auto count = static_cast<std::size_t>(checked(H5Sget_simple_extent_npoints(space)));
  const std::size_t item_bytes = H5Tget_size(type);
  if (item_bytes == 0 || count > file_bytes * most_expansion(dataset) / item_bytes)
    throw Hdf5Failure();

  // Other tools may have rewritten it in chunks, which have no one address.
  const haddr_t address = H5Dget_offset(dataset);
  const bool stays = stays_in_file && !shape.empty() && address <= file_bytes &&
                     count * item_bytes <= file_bytes - address;
  const std::size_t read = stays ? 0 : count;

  Record::Entry entry{{}, {shape.begin(), shape.end()}};
  if (H5Tget_class(type) == H5T_STRING && H5Tis_variable_str(type) == 0 && count == 1) {
    std::string& text = entry.data.emplace<std::string>(item_bytes, '\0');
    checked(H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text.data()));
    if (text.size() == 1 && text[0] == '\0') text.clear();
    return entry;
  }
  if (!read_if_type<double>(dataset, type, read, entry.data) &&
      !read_if_type<float>(dataset, type, read, entry.data) &&
      !read_if_type<std::int64_t>(dataset, type, read, entry.data) &&
      !read_if_type<std::int32_t>(dataset, type, read, entry.data) &&
      !read_if_type<std::uint16_t>(dataset, type, read, entry.data) &&
      !read_if_type<std::uint8_t>(dataset, type, read, entry.data)) {
    throw Hdf5Failure();
  }
  if (stays) return entry_in_file(source, address, std::move(entry));
  return entry;
}

Record read_entries(hid_t file, const FileBytes& source,
                    const std::function<bool(const std::string&)>& stays_in_file) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* found) {
    static_cast<std::vector<std::string>*>(found)->emplace_back(name);
    return link->type == H5L_TYPE_HARD ? 0 : -1;  // other links could lead to other files
  };
  checked(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, collect, &names));
  Record record;
  for (const std::string& name : names) {
    const Hdf5Id object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
    if (H5Iget_type(object) == H5I_DATASET)
      record.entries[name] = read_entry(object, source, stays_in_file && stays_in_file(name));
  }
  return record;
}

std::uint64_t hash_of_start(const FileBytes& source, std::uint64_t length) {
  return entry_in_file(source, 0, {std::vector<std::uint8_t>(), {length}}).hash(0);
}

void check_bytes(const FileBytes& source, const std::string& path) {
  const std::string_view bytes = source.view();
  if (bytes.empty()) throw InputError(fmt::format("'{}' is empty: it is not a policy file", path));
  const bool sealed = bytes.size() > kSealBytes && bytes.ends_with(kSealEnd);
  if (!sealed && !bytes.starts_with(kHdf5Signature)) {
    throw InputError(fmt::format("'{}' is not a policy file: it is not in HDF5 format", path));
  }
  const std::uint64_t length = announced_length(bytes);
  if (sealed || bytes.size() == length + kSealBytes) {
    if (bytes.ends_with(seal_of(hash_of_start(source, bytes.size() - kSealBytes)))) return;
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

}  // namespace hdf5

Record decode_hdf5(const FileBytes& source, const std::string& path, int* format_version,
                   const std::function<bool(const std::string&)>& stays_in_file) {
  using namespace hdf5;
  const std::string_view bytes = source.view();
  check_bytes(source, path);
  const Hdf5Turn turn;
  try {
    const Hdf5Id file(open_image(bytes));
    const int version = check_format(file, path);
    if (format_version != nullptr) *format_version = version;
    Record record = read_entries(file, source, stays_in_file);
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
