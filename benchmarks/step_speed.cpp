// Prints the CPU microseconds, for each tuple of a policy's own episodes, of Q and of Q with its
// gradient; and those of a random feasible action.
#include <fmt/core.h>

#include <ctime>

#include "api/model_record.hpp"
#include "api/policy_file.hpp"
#include "hdmr_adp/core/error.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/policy_record.hpp"

namespace hdmr_adp {
namespace {

template <class Work>
double microseconds_of(const Work& work) {
  work();
  const std::clock_t start = std::clock();
  int repeats = 0;
  for (; std::clock() - start < CLOCKS_PER_SEC / 2; ++repeats) work();
  return 1e6 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / repeats / kLanes;
}

void measure(const std::string& path) {
  constexpr int kStepsPlayed = 3;
  const PolicyFile file = read_policy_file(path, {});
  std::vector<std::string> warnings;
  const std::unique_ptr<Model> model = load_model(stored_definition(file.record), warnings, {});
  const ModelInfo& info = model->info();
  const std::unique_ptr<Decider> decider = make_stored_decider(file, *model, Rule::automatic, {});
  EpisodeBatch batch(*model, *decider);
  batch.start(1, 0, kLanes);
  int stage = 0;
  for (int step = 0; step <= kStepsPlayed; ++step) {
    stage = info.horizon == kNoHorizon ? 0 : step;
    batch.decide(stage, step);
    if (step < kStepsPlayed) batch.advance(stage, step);
  }
  TupleBlock block(info);
  for (; block.count < kLanes; ++block.count) {
    put_lane(block.states, block.count, batch.state(block.count));
    put_lane(block.actions, block.count, batch.action(block.count));
  }
  TupleBlock other = block;  // so that no work is kept from one call to the next
  for (int lane = 0; lane < kLanes; ++lane) {
    put_lane(other.states, lane, batch.state((lane + 1) % kLanes));
    put_lane(other.actions, lane, batch.action((lane + 1) % kLanes));
  }

  Stepper& stepper = batch.stepper();
  Random random(1);
  std::vector<Coordinate> action(info.actions.size());
  fmt::print("random action {:.3g}\n", microseconds_of([&] {
               for (int lane = 0; lane < kLanes; ++lane)
                 stepper.random_action(stage, batch.state(lane), random, action);
             }));
  if (!read_formulas(file.record).empty()) return;
  const SharedPolicy policy = read_hdmr_policy(file.record, info);
  if (policy->kind != HdmrPolicy::Kind::expansion) return;
  const TermSumEvaluator value(policy->after(stage).value);
  Slopes slopes;
  const auto next_block = [&]() -> const TupleBlock& {
    std::swap(block, other);
    return block;
  };
  fmt::print("Q {:.3g}\n", microseconds_of([&] {
               stepper.expect(stage, next_block(), value, slopes.losses, slopes.means);
             }));
  if (!stepper.differentiate(stage, block, value, slopes)) return;
  fmt::print("Q and gradient {:.3g}\n",
             microseconds_of([&] { stepper.differentiate(stage, next_block(), value, slopes); }));
}

}  // namespace
}  // namespace hdmr_adp

int main(int argc, char** argv) try {
  if (argc != 2) throw hdmr_adp::InputError("usage: benchmark_step_speed POLICY.h5");
  hdmr_adp::measure(argv[1]);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
