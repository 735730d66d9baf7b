#include "io/output_file.hpp"

#include <gmock/gmock.h>

#include <array>
#include <fstream>

#include "core/text.hpp"
#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr std::array<std::string_view, 2> kNewContents = {"n", "ew"};

TEST(OutputFile, OneWriterHoldsItBeforeAndAfterEachReplacement) {
  const ScratchFolder folder;
  const std::string path = folder.file("out.h5");
  {
    OutputFile first(path);
    for (const std::string_view contents : {"one", "two", "three"}) {
      EXPECT_THAT(input_error_of([&] { const OutputFile second(path); }), HasSubstr("another job"));
      first.replace(std::array{contents});
      EXPECT_EQ(read_text_file(path), contents);
    }
  }
  EXPECT_TRUE(OutputFile(path).exists());
  EXPECT_THAT(folder.listing(), ElementsAre("out.h5"));
}

TEST(OutputFile, LeavesNothingIfNeverWritten) {
  const ScratchFolder folder;
  EXPECT_FALSE(OutputFile(folder.file("out.h5")).exists());
  EXPECT_THAT(folder.listing(), IsEmpty());
}

TEST(OutputFile, TakesOverThePartOfAKilledJob) {
  const ScratchFolder folder;
  std::ofstream(folder.file("out.h5.part")) << "half of a long checkpoint";
  OutputFile(folder.file("out.h5")).replace(kNewContents);
  EXPECT_EQ(read_text_file(folder.file("out.h5")), "new");
  EXPECT_THAT(folder.listing(), ElementsAre("out.h5"));
}

TEST(OutputFile, KeepsALinkAndThePermissions) {
  namespace fs = std::filesystem;
  constexpr fs::perms kPrivate = fs::perms::owner_read | fs::perms::owner_write;
  const ScratchFolder folder;
  std::ofstream(folder.file("target")) << "old";
  fs::permissions(folder.file("target"), kPrivate);
  fs::create_symlink("target", folder.file("link"));
  OutputFile(folder.file("link")).replace(kNewContents);
  EXPECT_TRUE(fs::is_symlink(folder.file("link")));
  EXPECT_EQ(read_text_file(folder.file("target")), "new");
  EXPECT_EQ(fs::status(folder.file("target")).permissions(), kPrivate);
}

}  // namespace
}  // namespace hdmr_adp::testing
