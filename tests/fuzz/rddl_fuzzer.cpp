// A libFuzzer target: any text must load or be refused with an InputError, and a model that loads
// must keep the Stepper's promises for a few steps. scripts/fuzz.sh builds and runs it.
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/space.hpp"
#include "core/text.hpp"
#include "graph/graph_model.hpp"
#include "hdmr_adp/core/error.hpp"
#include "rddl/ground/problem.hpp"
#include "rddl/syntax/lexer.hpp"

namespace hdmr_adp {
namespace {

void insist(bool holds) {
  if (!holds) std::abort();
}

void play(const Model& model) {
  const ModelInfo& info = model.info();
  const auto stepper = make_stepper(model);
  Random random(1);
  std::vector<Coordinate> state(info.states.size());
  std::vector<Coordinate> action(info.actions.size());
  TupleBlock block(info);
  std::vector<Coordinate> next(block.states.size());
  Forecast forecast;
  stepper->sample_initial(random, state);
  for (int stage = 0; stage < 3; ++stage) {
    stepper->random_action(stage, state, random, action);
    block.count = stage == 0 ? kLanes : 1;
    for (int lane = 0; lane < block.count; ++lane) {
      put_lane(block.states, lane, state);
      put_lane(block.actions, lane, action);
      block.keys[lane] = random();
    }
    insist((stepper->feasible(stage, block) & 1) != 0);
    stepper->forecast(stage, block, forecast);
    double weight = 0.0;
    for (int i = 0; i < forecast.count; ++i) weight += forecast.scenarios[i].weight[0];
    insist(std::abs(weight - 1.0) < 1e-3);
    stepper->sample(stage, block, next, forecast.loss);
    get_lane(next, 0, state);
    for (std::size_t i = 0; i < state.size(); ++i) {
      insist(is_valid(info.states[i], state[i]));
    }
  }
}

// Swaps a token for another of its kind. Unlike a change of bytes, that often still parses, and so
// reaches the grounder and the evaluator.
std::string with_token_swapped(const std::string& text, Random& random) {
  using rddl::Token;
  constexpr std::array<std::string_view, 10> kNumbers{
      "0", "1", "-1", "3", "0.5", "1e-300", "1e300", "pos-inf", "(0 / 0)", "Poisson(4)"};
  const RddlSource source{"input", text};
  std::vector<Token> tokens;
  for (rddl::Lexer lexer(source); lexer.peek().kind != Token::Kind::end;) {
    tokens.push_back(lexer.take());
  }
  if (tokens.empty()) return text;
  const Token old = tokens[random.below(tokens.size())];
  std::erase_if(tokens, [&](const Token& token) { return token.kind != old.kind; });
  const std::string_view fresh = old.kind == Token::Kind::number
                                     ? kNumbers[random.below(kNumbers.size())]
                                     : tokens[random.below(tokens.size())].text;
  return std::string(text).replace(old.location.offset, old.text.size(), fresh);
}

}  // namespace
}  // namespace hdmr_adp

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t room, unsigned seed) {
  hdmr_adp::Random random(seed);
  if (random.below(3) == 0) return LLVMFuzzerMutate(data, size, room);
  try {
    const std::string text = hdmr_adp::with_token_swapped({data, data + size}, random);
    return text.copy(reinterpret_cast<char*>(data), room);
  } catch (const hdmr_adp::InputError&) {
    return LLVMFuzzerMutate(data, size, room);
  }
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace hdmr_adp;
  // Far below the real limits, so that large models do not use up the time.
  constexpr rddl::Limits kLimits{.nodes = 5'000, .steps = 100'000};
  try {
    const RddlSource source{"input", decode_text({reinterpret_cast<const char*>(data), size})};
    std::vector<std::string> warnings;
    play(graph::GraphModel(rddl::read_problem({&source, 1}, {}, std::nullopt, warnings, kLimits)));
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
