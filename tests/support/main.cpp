#include <gmock/gmock.h>

#include "parallel/session.hpp"
#include "support/world.hpp"

namespace {
const hdmr_adp::Communicator* all_ranks = nullptr;
}

const hdmr_adp::Communicator& hdmr_adp::testing::world() { return *all_ranks; }

int main(int argc, char** argv) {
  const hdmr_adp::MpiSession session(argc, argv);
  all_ranks = &session.world();
  ::testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
