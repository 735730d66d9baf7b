#include "core/text.hpp"

#include <gmock/gmock.h>

#include "support/errors.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

template <class Unit>
std::string wide_bytes(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof(Unit) - 1 - i : i)));
    }
  }
  return bytes;
}

TEST(Text, WideEncodingsReadTheSameWithOrWithoutAMark) {
  for (const bool big_endian : {false, true}) {
    for (const int skipped : {0, 1}) {
      const auto utf16 = std::u16string_view(u"\uFEFFa=é€😀\r\n").substr(skipped);
      const auto utf32 = std::u32string_view(U"\uFEFFa=é€😀\r\n").substr(skipped);
      EXPECT_EQ(decode_text(wide_bytes(utf16, big_endian)), "a=é€😀\n");
      EXPECT_EQ(decode_text(wide_bytes(utf32, big_endian)), "a=é€😀\n");
    }
  }
}

TEST(Text, NarrowEncodingsAndLineEndsAreCleaned) {
  EXPECT_EQ(decode_text("\xEF\xBB\xBFx\r\ny\rz\n\n"), "x\ny\nz\n\n");
  EXPECT_EQ(decode_text("caf\xE9 é\xA0😀 \xE9"), "café é 😀 é");
  EXPECT_EQ(decode_text(""), "");
}

TEST(Text, WhatIsNotTextIsRefused) {
  EXPECT_THAT(input_error_of([] { decode_text({"abc\0d", 5}); }), HasSubstr("not a text file"));
  EXPECT_THAT(input_error_of([] { decode_text("\xFF\xFEx"); }), HasSubstr("UTF-16"));
  EXPECT_THAT(input_error_of([] { read_text_file("/"); }), HasSubstr("directory"));
  EXPECT_THAT(input_error_of([] { read_file("/dev/zero", 1 << 20); }), HasSubstr("limit of 1 MB"));
}

TEST(Text, LinesKeepEmptyOnesButNotAFinalEnd) {
  EXPECT_THAT(split_lines("a\n\nb\n"), ElementsAre("a", "", "b"));
  EXPECT_THAT(split_lines("a"), ElementsAre("a"));
}

TEST(Text, OnlyNearNamesAreSuggested) {
  const std::vector<std::string> known = {"running", "REBOOT-PROB", "reboot"};
  EXPECT_EQ(nearest_name("runing", known), "running");
  EXPECT_EQ(nearest_name("rebto", known), "");
  EXPECT_EQ(nearest_name("reboto", known), "reboot");
  EXPECT_EQ(nearest_name("reboot_prob", known), "REBOOT-PROB");
  EXPECT_EQ(nearest_name("stock", known), "");
}

}  // namespace
}  // namespace hdmr_adp::testing
