#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>
#include <vector>

#include "io/hdf5_image.hpp"
#include "io/hdf5_support.hpp"

namespace hdmr_adp {
namespace hdf5 {
namespace {

constexpr std::size_t kMetadataBytesPerEntry = 1024;

// The memory in which HDF5 builds a file. It outlives the file, since only closing one finishes it
// without filling in the space that was set aside at its end.
class Image {
 public:
  Image() = default;
  ~Image() { std::free(memory_); }
  Image(const Image&) = delete;
  Image& operator=(const Image&) = delete;

  // Metadata is gathered in blocks of `metadata_bytes`.
  hid_t create_file(std::size_t expected_bytes, std::size_t metadata_bytes) {
    H5FD_file_image_callbacks_t kept{};
    kept.udata = this;
    kept.image_realloc = [](void*, std::size_t bytes, H5FD_file_image_op_t, void* image) {
      return static_cast<Image*>(image)->resize(bytes);
    };
    kept.image_free = [](void*, H5FD_file_image_op_t, void*) { return 0; };
    kept.udata_copy = [](void* image) { return image; };
    kept.udata_free = [](void*) { return 0; };

    const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
    checked(H5Pset_fapl_core(access, expected_bytes, false));
    checked(H5Pset_file_image_callbacks(access, &kept));
    // The 1.8 format is the oldest that checksums its metadata.
    checked(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    checked(H5Pset_meta_block_size(access, metadata_bytes));
    checked(H5Pset_small_data_block_size(access, 0));
    return H5Fcreate(kImageName, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  }

  // Once the file is closed. What HDF5 never wrote is zero.
  std::string part(std::uint64_t first, std::uint64_t end) const {
    std::string bytes(bytes_in_memory().substr(std::min<std::uint64_t>(first, size_), end - first));
    bytes.resize(end - first);
    return bytes;
  }
  std::uint64_t length() const { return announced_length(bytes_in_memory()); }

 private:
  std::string_view bytes_in_memory() const { return {static_cast<const char*>(memory_), size_}; }

  void* resize(std::size_t bytes) {
    void* moved = std::realloc(memory_, bytes);
    if (moved == nullptr) return nullptr;
    size_ = bytes;
    return memory_ = moved;
  }

  void* memory_ = nullptr;
  std::size_t size_ = 0;
};

void write_attribute(hid_t file, const char* name, hid_t type, const void* value) {
  const Hdf5Id space(H5Screate(H5S_SCALAR));
  const Hdf5Id attribute(H5Acreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, type, value));
}

// Returns the address of its bytes. Those of an entry that is fetched are left out.
haddr_t write_entry(hid_t file, const std::string& name, const Record::Entry& entry) {
  const Hdf5Id links(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_create_intermediate_group(links, 1));
  const Hdf5Id creation(H5Pcreate(H5P_DATASET_CREATE));
  checked(H5Pset_obj_track_times(creation, false));
  if (entry.fetch) {
    checked(H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY));
    checked(H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  }
  const std::vector<hsize_t> shape(entry.shape.begin(), entry.shape.end());
  const Hdf5Id space(H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  const auto write = [&](hid_t type, const void* values, std::size_t count) {
    if (!entry.fetch && H5Sget_simple_extent_npoints(space) != static_cast<hssize_t>(count)) {
      throw std::logic_error("the shape of '" + name + "' does not match its size");
    }
    const Hdf5Id dataset(H5Dcreate2(file, name.c_str(), type, space, links, creation, H5P_DEFAULT));
    if (count > 0) checked(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    return H5Dget_offset(dataset);
  };
  return std::visit(
      [&]<class Data>(const Data& data) {
        if constexpr (std::is_same_v<Data, std::string>) {
          return write(Hdf5Id(new_text_type(data.size())), data.c_str(), 1);
        } else {
          return write(native_type<typename Data::value_type>(), data.data(), data.size());
        }
      },
      entry.data);
}

using Entries = std::map<std::string, const Record::Entry*>;
// By address, the entries whose bytes the image lacks.
using Gaps = std::map<std::uint64_t, const Record::Entry*>;

Gaps build_image(const Entries& entries, Image& image) {
  const std::size_t metadata_bytes = (entries.size() + 4) * kMetadataBytesPerEntry;
  std::size_t expected_bytes = metadata_bytes;
  bool has_gaps = false;
  std::uint64_t checksum = 0;
  for (const auto& [name, entry] : entries) {
    expected_bytes += entry->fetch ? 0 : entry->byte_count();
    has_gaps = has_gaps || entry->fetch;
    checksum = add_to_checksum(checksum, name, *entry);
  }

  const Hdf5Turn turn;
  // With all the metadata in one block, nothing is written after the gaps, so they take no memory.
  const Hdf5Id file(image.create_file(expected_bytes, has_gaps ? metadata_bytes : 0));
  write_attribute(file, "format", Hdf5Id(new_text_type(kFormatName.size())), kFormatName.data());
  write_attribute(file, "format_version", H5T_NATIVE_INT, &kFormatVersion);
  write_attribute(file, "checksum", H5T_NATIVE_UINT64, &checksum);
  for (const auto& [name, entry] : entries) {
    if (!entry->fetch) write_entry(file, name, *entry);
  }
  Gaps gaps;
  for (const auto& [name, entry] : entries) {
    if (entry->fetch) gaps[write_entry(file, name, *entry)] = entry;
  }
  if (gaps.contains(HADDR_UNDEF)) throw Hdf5Failure();
  return gaps;
}

}  // namespace
}  // namespace hdf5

void encode_hdf5(std::initializer_list<const Record*> parts,
                 const std::function<void(std::string_view)>& write) {
  hdf5::Entries entries;
  Record small;  // a gap would not be worth fetching these twice
  for (const Record* part : parts) {
    for (const auto& [name, entry] : part->entries) {
      if (entries.contains(name)) continue;
      const bool is_small = entry.fetch && entry.byte_count() <= Record::kPieceBytes;
      entries[name] = is_small ? &(small.entries[name] = entry.fetched()) : &entry;
    }
  }
  hdf5::Image image;
  const hdf5::Gaps gaps = hdf5::build_image(entries, image);

  Hasher seal;
  std::uint64_t written = 0;
  const auto write_sealed = [&](std::span<const std::byte> bytes) {
    seal.add(bytes);
    write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    written += bytes.size();
  };
  const auto write_image_up_to = [&](std::uint64_t end) {
    while (written < end) {
      const std::string part = image.part(written, std::min(end, written + Record::kPieceBytes));
      write_sealed(std::as_bytes(std::span(part)));
    }
  };
  for (const auto& [address, entry] : gaps) {
    write_image_up_to(address);
    entry->for_each_piece(write_sealed);
  }
  write_image_up_to(image.length());
  write(hdf5::seal_of(seal.hash()));
}

}  // namespace hdmr_adp
