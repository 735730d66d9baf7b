#include "core/space.hpp"

#include <gtest/gtest.h>

namespace hdmr_adp {

TEST(Space, CountsFiftyBitsWithAtMostFiveSet) {
  const std::vector<Variable> bits(50, Variable::boolean("bit"));
  EXPECT_EQ(point_count(bits, 5), 1 + 50 + 1225 + 19600 + 230300 + 2118760);
}

TEST(Space, CountsPastSixtyFourBitsWithoutWrapping) {
  EXPECT_EQ(point_count(std::vector<Variable>(100, Variable::boolean("bit"))), 0x1p100);
}

TEST(Space, DescribesValuesAsTheUserWritesThem) {
  const std::vector<Variable> space{Variable::boolean("open"), Variable::integer("stock", -2, 5),
                                    Variable::categorical("sky", {"clear", "dark"})};
  EXPECT_EQ(describe(space, std::vector<Value>{1, 0, 1}), "{open=true, stock=-2, sky=dark}");
}

}  // namespace hdmr_adp
