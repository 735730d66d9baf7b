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
using ::testing::UnorderedElementsAre;

std::function<void(const OutputFile::Write&)> contents_of(std::string_view text) {
  return [text](const OutputFile::Write& write) {
    write(text.substr(0, 1));
    write(text.substr(1));
  };
}

TEST(OutputFile, OneWriterHoldsItBeforeAndAfterEachReplacement) {
  const ScratchFolder folder;
  const std::string path = folder.file("out.h5");
  {
    OutputFile first(path);
    for (const std::string_view contents : {"one", "two", "three"}) {
      EXPECT_THAT(input_error_of([&] { const OutputFile second(path); }), HasSubstr("another job"));
      first.replace(contents_of(contents));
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

TEST(OutputFile, RemovesThePartsOfKilledJobsAndNothingElse) {
  const ScratchFolder folder;
  for (const char* name : {"out.h5.part", "out.h5.0123abcd.part", "out.h5.mine.part",
                           "out.h5.0123abcd.kept.h5", "out.h52.0123abcd.part"}) {
    std::ofstream(folder.file(name)) << "half of a long checkpoint";
  }
  OutputFile(folder.file("out.h5")).replace(contents_of("new"));
  EXPECT_EQ(read_text_file(folder.file("out.h5")), "new");
  EXPECT_THAT(folder.listing(),
              UnorderedElementsAre("out.h5", "out.h5.mine.part", "out.h5.0123abcd.kept.h5",
                                   "out.h52.0123abcd.part"));
}

void replace_behind_its_back(const std::string& path) {
  std::ofstream(path + ".other") << "theirs";
  std::filesystem::rename(path + ".other", path);
}

TEST(OutputFile, GivesWayToAnotherWriterAndKeepsItsOwnContents) {
  for (const bool written_before : {false, true}) {
    const ScratchFolder folder;
    const std::string path = folder.file("out.h5");
    std::string message;
    try {
      OutputFile file(path);
      if (written_before) file.replace(contents_of("old"));
      replace_behind_its_back(path);
      file.replace(contents_of("new"));
    } catch (const std::runtime_error& error) {
      message = error.what();
    }
    ASSERT_THAT(message, HasSubstr("another job has replaced"));
    EXPECT_EQ(read_text_file(path), "theirs");
    EXPECT_EQ(read_text_file(message.substr(message.find(path + "."))), "new");
    EXPECT_EQ(folder.listing().size(), 2);
  }
}

TEST(OutputFile, DoesNotRemoveAnotherWritersFile) {
  const ScratchFolder folder;
  OutputFile file(folder.file("out.h5"));
  file.replace(contents_of("new"));
  replace_behind_its_back(folder.file("out.h5"));
  file.remove();
  EXPECT_EQ(read_text_file(folder.file("out.h5")), "theirs");
}

TEST(OutputFile, IsWrittenAnewIfItOrItsPartWasRemoved) {
  const ScratchFolder folder;
  OutputFile file(folder.file("out.h5"));
  for (int round = 0; round < 2; ++round) {
    std::filesystem::remove(folder.file(folder.listing().at(0)));
    file.replace(contents_of("new"));
    EXPECT_THAT(folder.listing(), ElementsAre("out.h5"));
  }
}

TEST(OutputFile, MayHaveTheLongestName) {
  const ScratchFolder folder;
  OutputFile(folder.file(std::string(255, 'a'))).replace(contents_of("new"));
  EXPECT_THAT(folder.listing(), ElementsAre(std::string(255, 'a')));
}

TEST(OutputFile, KeepsALinkAndThePermissions) {
  namespace fs = std::filesystem;
  constexpr fs::perms kPrivate = fs::perms::owner_read | fs::perms::owner_write;
  const ScratchFolder folder;
  std::ofstream(folder.file("target")) << "old";
  fs::permissions(folder.file("target"), kPrivate);
  fs::create_symlink("target", folder.file("link"));
  OutputFile(folder.file("link")).replace(contents_of("new"));
  EXPECT_TRUE(fs::is_symlink(folder.file("link")));
  EXPECT_EQ(read_text_file(folder.file("target")), "new");
  EXPECT_EQ(fs::status(folder.file("target")).permissions(), kPrivate);
}

}  // namespace
}  // namespace hdmr_adp::testing
