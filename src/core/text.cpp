#include "core/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

using namespace std::string_view_literals;

constexpr char32_t kByteOrderMark = 0xFEFF;
constexpr char32_t kNoBreakSpace = 0xA0;
constexpr char32_t kReplacementCharacter = 0xFFFD;
constexpr char32_t kLastCharacter = 0x10FFFF;

bool is_surrogate(char32_t code) { return code >= 0xD800 && code < 0xE000; }

// Collects characters as clean UTF-8.
class CleanText {
 public:
  void add(char32_t code) {
    const bool after_return = std::exchange(after_return_, code == '\r');
    if (code == 0) throw InputError("it is not a text file: it holds a zero byte");
    if (code == kByteOrderMark || (code == '\n' && after_return)) return;
    if (code == '\r') code = '\n';
    if (code == kNoBreakSpace) code = ' ';
    if (is_surrogate(code) || code > kLastCharacter) code = kReplacementCharacter;

    constexpr std::array<char32_t, 4> kLead = {0x00, 0xC0, 0xE0, 0xF0};
    const int following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text_ += static_cast<char>(kLead[following] | code >> (6 * following));
    for (int i = following - 1; i >= 0; --i) {
      text_ += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
    }
  }

  std::string take() {
    if (text_.ends_with('\x1A')) text_.pop_back();  // the end-of-file mark of DOS
    return std::move(text_);
  }

 private:
  std::string text_;
  bool after_return_ = false;
};

// Removes one character from the front. A byte that starts no UTF-8 sequence is Latin-1.
char32_t take_narrow_character(std::string_view& bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t following = lead >= 0xF8 || lead < 0xC0 ? 0
                                : lead >= 0xF0              ? 3
                                : lead >= 0xE0              ? 2
                                                            : 1;
  bool valid = following > 0 && following < bytes.size();
  char32_t code = lead & (0x3F >> following);
  for (std::size_t i = 1; valid && i <= following; ++i) {
    valid = (bytes[i] & 0xC0) == 0x80;
    code = code << 6 | (bytes[i] & 0x3F);
  }
  constexpr std::array<char32_t, 4> kSmallest = {0, 0x80, 0x800, 0x10000};
  valid = valid && code >= kSmallest[following];
  bytes.remove_prefix(valid ? following + 1 : 1);
  return valid ? code : lead;
}

struct TextEncoding {
  std::size_t unit_bytes = 1;
  bool big_endian = false;
};

// Without a byte-order mark, wide text shows itself by the zeros around its first characters.
TextEncoding detect_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  if (bytes.starts_with("\xFF\xFE")) return {2, false};
  if (bytes.starts_with("\xFE\xFF")) return {2, true};
  std::string pattern(bytes.substr(0, 4));
  for (char& byte : pattern) byte = byte == 0 ? '0' : 'x';
  if (pattern == "x000" || pattern == "000x") return {4, pattern[0] == '0'};
  if (pattern == "x0x0" || pattern == "0x0x") return {2, pattern[0] == '0'};
  return {};
}

char32_t take_wide_unit(std::string_view& bytes, TextEncoding encoding) {
  if (bytes.size() < encoding.unit_bytes) {
    throw InputError(
        fmt::format("it ends in the middle of a UTF-{} character", 8 * encoding.unit_bytes));
  }
  char32_t unit = 0;
  for (std::size_t i = 0; i < encoding.unit_bytes; ++i) {
    const std::size_t at = encoding.big_endian ? i : encoding.unit_bytes - 1 - i;
    unit = unit << 8 | static_cast<unsigned char>(bytes[at]);
  }
  bytes.remove_prefix(encoding.unit_bytes);
  return unit;
}

char32_t take_wide_character(std::string_view& bytes, TextEncoding encoding) {
  const char32_t high = take_wide_unit(bytes, encoding);
  if (high >> 10 != 0xD800 >> 10) return high;
  std::string_view rest = bytes;
  const char32_t low = take_wide_unit(rest, encoding);
  if (low >> 10 != 0xDC00 >> 10) return high;
  bytes = rest;
  return 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
}

char folded(char letter) {
  return letter == '_' ? '-' : static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
}

// Insertions, deletions, changes and swaps of neighbours; blind to case and to '-' against '_'.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> old(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  const auto same = [&](std::size_t i, std::size_t j) { return folded(a[i]) == folded(b[j]); };
  for (std::size_t i = 0; i < a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i + 1;
    for (std::size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({old[j + 1] + 1, row[j] + 1, old[j] + (same(i, j) ? 0 : 1)});
      if (i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j)) {
        row[j + 1] = std::min(row[j + 1], older[j - 1] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string read_file(const std::string& path, std::size_t limit) {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("cannot read '{}': {}", path, cause));
  };
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) refuse(std::strerror(errno));
  std::string bytes;
  std::error_code unknown_size;
  const std::uintmax_t size = std::filesystem::file_size(path, unknown_size);
  if (!unknown_size && size <= limit) bytes.reserve(size);
  std::array<char, 65536> piece{};
  while (const std::size_t count = std::fread(piece.data(), 1, piece.size(), file.get())) {
    if (count > limit - bytes.size()) {
      refuse(fmt::format("it is larger than the limit of {} MB", limit >> 20));
    }
    bytes.append(piece.data(), count);
  }
  if (std::ferror(file.get()) != 0) refuse(std::strerror(errno));
  return bytes;
}

std::string decode_text(std::string_view bytes) {
  const TextEncoding encoding = detect_encoding(bytes);
  CleanText text;
  while (!bytes.empty()) {
    text.add(encoding.unit_bytes == 1 ? take_narrow_character(bytes)
                                      : take_wide_character(bytes, encoding));
  }
  return text.take();
}

std::string read_text_file(const std::string& path) {
  const std::string bytes = read_file(path, kMaxTextFileBytes);
  try {
    return decode_text(bytes);
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot read '{}': {}", path, error.what()));
  }
}

std::vector<std::string> split_lines(std::string_view text) {
  std::vector<std::string> lines;
  while (!text.empty()) {
    const std::string& line = lines.emplace_back(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
  }
  return lines;
}

std::string lower_case(std::string_view text) {
  std::string lowered(text);
  for (char& letter : lowered) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lowered;
}

std::string nearest_name(std::string_view name, std::span<const std::string> known) {
  constexpr std::size_t kLongestCompared = 200;
  if (name.size() > kLongestCompared) return {};
  std::size_t to_beat = std::clamp<std::size_t>(name.size() / 3, 1, 3) + 1;
  std::string nearest;
  for (const std::string& candidate : known) {
    if (candidate.size() >= name.size() + to_beat) continue;
    if (const std::size_t distance = edit_distance(name, candidate); distance < to_beat) {
      to_beat = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

std::string suggestion(std::string_view name, std::span<const std::string> known) {
  const std::string nearest = nearest_name(name, known);
  return nearest.empty() ? "" : "; did you mean '" + nearest + "'?";
}

}  // namespace hdmr_adp
