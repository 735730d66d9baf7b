// Records as the bytes of an HDF5 file; docs/file-format.md has the layout.
//
// HDF5 works in memory only, so a full disk or a kill never meets it halfway through a file. A seal
// after its last byte covers the whole file, so that HDF5 is not even shown a damaged one. Other
// HDF5 tools drop the seal; HDF5's metadata checksums and a checksum of the entries then remain.
#pragma once

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>

#include "core/record.hpp"
#include "io/file_bytes.hpp"

namespace hdmr_adp {

inline constexpr int kFormatVersion = 3;

// Hands `write` one file, in pieces, with the entries of all `parts`. Of equal names, the first
// counts. A large entry that is fetched is never in memory whole.
void encode_hdf5(std::initializer_list<const Record*> parts,
                 const std::function<void(std::string_view)>& write);

// Throws InputError, naming `path`, if the file is foreign, truncated, damaged or too new.
// Arrays whose names `stays_in_file` accepts are fetched from the source when they are needed.
Record decode_hdf5(const FileBytes& source, const std::string& path, int* format_version = nullptr,
                   const std::function<bool(const std::string&)>& stays_in_file = {});

// For a program's start. After meeting a damaged file, HDF5's exit handler prints a stack dump.
void skip_hdf5_exit_handler();

}  // namespace hdmr_adp
