#include "io/hdf5_image.hpp"

#include <gmock/gmock.h>

#include "support/errors.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::HasSubstr;

Record record_of_every_type() {
  Record record;
  record.put_text("model/name", "Pištěk\nsecond line");
  record.put_text("model/empty", "");
  record.put_integer("count", -7);
  record.put_real("a/b/c/real", 0.1);
  record.put<double>("policy/matrix", {1, 2, 3, 4, 5, 6}, {2, 3});
  record.put<float>("policy/floats", {0.5F});
  record.put<std::int32_t>("policy/none", {}, {0, 2});
  record.put<std::uint16_t>("policy/shorts", {65535, 0});
  record.put<std::uint8_t>("policy/bytes", {255, 1});
  // Enough members for HDF5 to index the group.
  for (int i = 0; i < 10; ++i) record.put_integer("many/" + std::to_string(i), i);
  return record;
}

std::string image_of(std::initializer_list<const Record*> parts) {
  std::string image;
  encode_hdf5(parts, [&](auto pieces) {
    for (const std::string_view piece : pieces) image += piece;
  });
  return image;
}

bool same_entries(const Record& first, const Record& second) {
  return std::ranges::equal(first.entries, second.entries, [](const auto& a, const auto& b) {
    return a.first == b.first && a.second.data == b.second.data && a.second.shape == b.second.shape;
  });
}

TEST(Hdf5Image, EveryTypeAndShapeComesBack) {
  const Record record = record_of_every_type();
  EXPECT_TRUE(same_entries(decode_hdf5(image_of({&record}), "f.h5"), record));
}

TEST(Hdf5Image, TheFirstPartWinsAName) {
  Record first;
  Record second;
  first.put_integer("shared", 1);
  second.put_integer("shared", 2);
  second.put_integer("own", 3);
  const Record merged = decode_hdf5(image_of({&first, &second}), "f.h5");
  EXPECT_EQ(merged.integer("shared"), 1);
  EXPECT_EQ(merged.integer("own"), 3);
}

TEST(Hdf5Image, EveryTruncationIsNamedUnlessOnlyTheSealIsGone) {
  constexpr std::size_t kSeal = 31;
  const Record record = record_of_every_type();
  const std::string image = image_of({&record});
  for (std::size_t length = 8; length < image.size(); ++length) {
    if (length == image.size() - kSeal) continue;
    ASSERT_THAT(input_error_of([&] { decode_hdf5(image.substr(0, length), "f.h5"); }),
                HasSubstr("'f.h5' is truncated"));
  }
  EXPECT_TRUE(same_entries(decode_hdf5(image.substr(0, image.size() - kSeal), "f.h5"), record));
}

TEST(Hdf5Image, AFlippedBitInAnyByteIsNamed) {
  const Record record = record_of_every_type();
  const std::string image = image_of({&record});
  for (std::size_t at = 0; at < image.size(); ++at) {
    std::string damaged = image;
    damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));
    ASSERT_THAT(input_error_of([&] { decode_hdf5(damaged, "f.h5"); }), HasSubstr("is damaged"))
        << "byte " << at;
  }
}

}  // namespace
}  // namespace hdmr_adp::testing
