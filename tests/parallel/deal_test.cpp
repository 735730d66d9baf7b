#include "parallel/deal.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <utility>

#include "hdmr_adp/core/error.hpp"
#include "hdmr_adp/core/random.hpp"
#include "parallel/records.hpp"
#include "support/errors.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

// Value v of the whole array is v.
Dealt<std::int32_t> counting(std::size_t items, std::size_t block_size, std::size_t width) {
  Dealt<std::int32_t> array({items, block_size, world()}, width);
  for (const Chunk& block : array.deal().own_blocks())
    std::iota(array.at(block).begin(), array.at(block).end(),
              static_cast<int>(block.first * width));
  return array;
}

std::vector<std::int32_t> counting_plainly(std::size_t count) {
  std::vector<std::int32_t> values(count);
  std::iota(values.begin(), values.end(), 0);
  return values;
}

}  // namespace

TEST(DealOnRanks, ItemsMoveAsInAPlainArray) {
  Random random(1);
  for (int trial = 0; trial < 40; ++trial) {
    const std::size_t items = 1 + random.below(60);
    const auto array = counting(items, 1 + random.below(20), 2);
    ASSERT_EQ(array.whole(), counting_plainly(2 * items));

    std::vector<std::size_t> picks(random.below(30));
    std::vector<std::int32_t> picked;
    for (std::size_t& pick : picks) {
      pick = random.below(items);
      picked.insert(picked.end(), {static_cast<int>(2 * pick), static_cast<int>(2 * pick + 1)});
    }
    ASSERT_EQ(array.gather(picks), picked);

    Dealt<std::int32_t> other({picks.size() + 1, 1 + random.below(7), world()}, 2);
    other.copy({1, picks.size()}, array, [&](std::uint64_t i) { return picks[i]; });
    picked.insert(picked.begin(), {0, 0});
    ASSERT_EQ(other.whole(), picked);
  }
}

TEST(DealOnRanks, EachRankFetchesItsOwnRanges) {
  const auto array = counting(100, 7, 1);
  Random random(world().rank());
  std::vector<ItemRange> ranges;
  std::vector<std::int32_t> expected;
  for (int i = 0; i < 3 - world().rank() % 4; ++i) {
    const auto [first, count] = ranges.emplace_back(ItemRange{random.below(50), random.below(50)});
    for (std::uint64_t item = first; item < first + count; ++item)
      expected.push_back(static_cast<int>(item));
  }
  std::vector<std::int32_t> fetched(expected.size());
  fetch_ranges(array.bytes(), ranges, std::as_writable_bytes(std::span(fetched)).data());
  EXPECT_EQ(fetched, expected);
}

TEST(RecordsOnRanks, ADealtEntryPassesThroughRankZeroToAnotherDeal) {
  constexpr std::size_t kItems = Record::kPieceBytes / 10;
  const auto first = std::make_shared<Dealt<std::int32_t>>(counting(kItems, 1000, 3));
  const auto second = std::make_shared<Dealt<std::int32_t>>(counting(5, 2, 3));
  Record record;
  record.put_text("note", "small");
  put_dealt<std::int32_t>(record, "both", {second, first}, true);

  const Record whole = whole_record(record, world());
  std::vector<std::int32_t> expected = counting_plainly(15);
  std::ranges::copy(counting_plainly(3 * kItems), std::back_inserter(expected));
  EXPECT_EQ(whole.get<std::int32_t>("both"), expected);
  EXPECT_EQ(whole.entry("both").shape, (std::vector<std::uint64_t>{kItems + 5, 3}));
  EXPECT_EQ(whole.text("note"), "small");
  for (const Record* source : {&whole, &std::as_const(record)}) {
    Dealt<std::int32_t> again({kItems, 77, world()}, 3);
    read_dealt(*source, "both", again, 15);
    EXPECT_EQ(again.whole(), counting_plainly(3 * kItems));
  }
}

TEST(RecordsOnRanks, AFailureHalfwayThroughAnEntryReachesAllRanks) {
  Record record;
  put_dealt<std::int32_t>(
      record, "large",
      {std::make_shared<Dealt<std::int32_t>>(counting(Record::kPieceBytes, 4096, 1))});
  const auto fail_on_first_piece = [](const Record& served) {
    served.entry("large").for_each_piece([](auto) { throw InputError("the disk is full"); });
  };
  EXPECT_EQ(input_error_of([&] { work_on_root(record, world(), fail_on_first_piece); }),
            "the disk is full");
}

}  // namespace hdmr_adp::testing
