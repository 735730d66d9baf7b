// Files as people save them, and names as people mistype them.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hdmr_adp {

inline constexpr std::size_t kMaxTextFileBytes = std::size_t{64} << 20;

// A file's bytes. Throws InputError if it cannot be read or is longer than `limit`.
std::string read_file(const std::string& path, std::size_t limit);

// UTF-8 with \n line ends and no byte-order mark, from UTF-8, UTF-16, UTF-32 or Latin-1 with any
// line ends. No-break spaces become spaces. Throws InputError if the bytes are not text.
std::string decode_text(std::string_view bytes);

std::string read_text_file(const std::string& path);

// Without their \n. A final \n starts no new line.
std::vector<std::string> split_lines(std::string_view text);

std::string lower_case(std::string_view text);

// The known name that `name` is most likely a slip for; empty if none is near.
std::string nearest_name(std::string_view name, std::span<const std::string> known);

// "; did you mean 'NAME'?", or nothing.
std::string suggestion(std::string_view name, std::span<const std::string> known);

}  // namespace hdmr_adp
