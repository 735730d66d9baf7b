// Times the plain per-tuple version of --method paper --phi 1 on the paper's bandit.
#include "solve/tabular/paper_reference.hpp"

#include <fmt/core.h>

#include "core/profile.hpp"
#include "models/bandit.hpp"

int main() {
  using namespace hdmr_adp;
  const Stopwatch clock;
  Parameters defaults;
  const std::unique_ptr<Model> bandit = make_bandit(defaults);
  const double total = testing::PaperReference(*bandit, 1.0).predicted_total();
  fmt::print("{{\"seconds\": {}, \"predicted_total\": {}}}\n", clock.seconds(), total);
}
