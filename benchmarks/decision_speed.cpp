// Prints the CPU microseconds of one Policy::decide, at stage 0 in the model's initial state.
#include <cstdio>
#include <ctime>
#include <exception>

#include "hdmr_adp/hdmr_adp.hpp"

int main(int argc, char** argv) try {
  if (argc != 2) throw hdmr_adp::InputError("usage: benchmark_decision_speed POLICY.h5");
  constexpr int kDecisions = 2000;
  hdmr_adp::Policy policy(argv[1]);
  hdmr_adp::Outcomes initial;
  policy.model().initial_states(initial);
  policy.decide(0, initial.state(0));
  const std::clock_t start = std::clock();
  for (int i = 0; i < kDecisions; ++i) policy.decide(0, initial.state(0));
  std::printf("%g\n",
              1e6 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / kDecisions);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
