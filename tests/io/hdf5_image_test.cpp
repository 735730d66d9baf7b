#include "io/hdf5_image.hpp"

#include <numeric>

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
  encode_hdf5(parts, [&](std::string_view piece) { image += piece; });
  return image;
}

Record decoded(const std::string& image) { return decode_hdf5(FileBytes(image), "f.h5"); }

bool same_entries(const Record& first, const Record& second) {
  return std::ranges::equal(first.entries, second.entries, [](const auto& a, const auto& b) {
    return a.first == b.first && a.second.data == b.second.data && a.second.shape == b.second.shape;
  });
}

TEST(Hdf5Image, EveryTypeAndShapeComesBack) {
  const Record record = record_of_every_type();
  EXPECT_TRUE(same_entries(decoded(image_of({&record})), record));
}

TEST(Hdf5Image, EntriesThatAreFetchedInPiecesComeBackAndMayStayInTheFile) {
  Record plain = record_of_every_type();
  for (const char* name : {"large/first", "large/second"}) {
    std::vector<std::int32_t> values(Record::kPieceBytes / 3);
    std::iota(values.begin(), values.end(), static_cast<int>(plain.entries.size()));
    plain.put(name, std::move(values));
  }
  const std::string image = image_of({&plain});
  const Record lazy =
      decode_hdf5(FileBytes(image), "f.h5", nullptr, [](const std::string&) { return true; });
  ASSERT_TRUE(lazy.entry("large/second").fetch);
  EXPECT_EQ(lazy.hash(""), plain.hash(""));
  EXPECT_TRUE(same_entries(decoded(image_of({&lazy})), plain));
}

TEST(Hdf5Image, TheFirstPartWinsAName) {
  Record first;
  Record second;
  first.put_integer("shared", 1);
  second.put_integer("shared", 2);
  second.put_integer("own", 3);
  const Record merged = decoded(image_of({&first, &second}));
  EXPECT_EQ(merged.integer("shared"), 1);
  EXPECT_EQ(merged.integer("own"), 3);
}

TEST(Hdf5Image, EveryTruncationIsNamedUnlessOnlyTheSealIsGone) {
  constexpr std::size_t kSeal = 31;
  const Record record = record_of_every_type();
  const std::string image = image_of({&record});
  for (std::size_t length = 8; length < image.size(); ++length) {
    if (length == image.size() - kSeal) continue;
    ASSERT_THAT(input_error_of([&] { decoded(image.substr(0, length)); }),
                HasSubstr("'f.h5' is truncated"));
  }
  EXPECT_TRUE(same_entries(decoded(image.substr(0, image.size() - kSeal)), record));
}

TEST(Hdf5Image, AFlippedBitInAnyByteIsNamed) {
  const Record record = record_of_every_type();
  const std::string image = image_of({&record});
  for (std::size_t at = 0; at < image.size(); ++at) {
    std::string damaged = image;
    damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));
    ASSERT_THAT(input_error_of([&] { decoded(damaged); }), HasSubstr("is damaged"))
        << "byte " << at;
  }
}

}  // namespace
}  // namespace hdmr_adp::testing
