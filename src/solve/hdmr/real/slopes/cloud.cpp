#include "solve/hdmr/real/slopes/cloud.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/keys.hpp"
#include "core/statistics.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/action_space.hpp"
#include "model/settler.hpp"
#include "model/validation.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/sample/state_spread.hpp"

namespace hdmr_adp {
namespace {

// Where a step costs far more than usual, V is steep, and its errors would drown out all others.
void weigh(std::span<const double, kLanes> losses, std::uint64_t sound, bool has_wall,
           std::span<double> weights) {
  constexpr double kUsualQuartiles = 3;
  std::vector<double> sorted;
  for (int lane = 0; lane < kLanes; ++lane) {
    if ((sound >> lane & 1) != 0) sorted.push_back(losses[lane]);
  }
  if (sorted.empty()) return;
  std::ranges::sort(sorted);
  const double median = sorted[sorted.size() / 2];
  const double low = sorted[sorted.size() / 4];
  // A poor policy may drive so many states to a wall that the upper quartile is one of them.
  const double high = has_wall && low < median ? 2 * median - low : sorted[3 * sorted.size() / 4];
  const double usual = kUsualQuartiles * (high - low);
  for (int lane = 0; lane < kLanes && usual > 0.0; ++lane) {
    if ((sound >> lane & 1) != 0)
      weights[lane] = std::pow(std::max(1.0, (losses[lane] - median) / usual), -2);
  }
}

double normal_number(Random& random) { return draw_number(-HUGE_VAL, HUGE_VAL, random); }

// Its actions are shaken anyway.
SharedPolicy careless(HdmrPolicy policy) {
  constexpr double kTolerances = 100;
  for (StageTables& tables : policy.stages) tables.guide.tolerance *= kTolerances;
  policy.search.most_descents = std::min(policy.search.most_descents, 2);
  policy.search.iterations_per_variable /= 3;
  return std::make_shared<HdmrPolicy>(std::move(policy));
}

class CloudPlayer {
 public:
  CloudPlayer(const HdmrRun& run, const SweepPlan& plan)
      : plan_(plan),
        info_(plan.info),
        course_(run.state.course),
        decider_(make_hdmr_decider(run.model, careless(*run.leader()))),
        batch_(run.model, *decider_),
        settler_(batch_.stepper()),
        provocation_rate_(run.state.has_rare_events ? 1.0 / info_.horizon : 0.0) {
    batch_.stepper().tolerate_overflow();
  }

  // In a large cloud, each episode stands for several states.
  void play(std::size_t chunk, std::span<double> out) {
    constexpr std::size_t kLargeCloud = 4 * std::size_t{kLanes};
    const int episodes = plan_.episodes < kLargeCloud ? kLanes : kLanes / 8;
    Random random(derive_key(plan_.exploration_seed, chunk, 1));
    const auto record = [&] {
      for (int copies = kLanes / episodes; copies > 0;
           --copies, out = out.subspan(batch_.states().size()))
        std::ranges::copy(batch_.states(), out.begin());
      std::ranges::fill(out.first(kLanes), 1.0);
      out = out.subspan(kLanes);
    };
    const auto after_decision = [&](Moment now) {
      record();
      std::uint64_t provoked = 0;
      for (int i = 0; i < episodes; ++i) {
        shake(now.stage, i, random);
        if (random.uniform() < provocation_rate_) provoked |= std::uint64_t{1} << i;
      }
      batch_.provoke(provoked);
    };
    batch_.start(plan_.exploration_seed, chunk * kLanes, episodes);
    batch_.play(Schedule::to_horizon(info_),
                {.after_decision = after_decision, .after_step = [&](Moment) { revive(random); }});
    record();
  }

 private:
  void shake(int stage, int episode, Random& random) {
    const double share =
        plan_.tuning.most_exploration * course_.radius * std::pow(episode % 8 / 7.0, 2);
    const std::span<Coordinate> action = batch_.action(episode);
    const std::vector<Coordinate> chosen(action.begin(), action.end());
    for (std::size_t v = 0; v < action.size(); ++v) {
      const Variable& variable = info_.actions[v];
      if (is_graded(variable)) {
        action[v] =
            nearest_coordinate(variable, number_at(variable, action[v]) +
                                             share * course_.sizes[v] * normal_number(random));
      } else if (random.uniform() < share) {
        action[v] = draw_coordinate(variable, random);
      }
    }
    if (!settler_.settle(stage, batch_.state(episode), action))
      std::ranges::copy(chosen, action.begin());
  }

  // An episode that has overflowed or ended goes on from another.
  void revive(Random& random) {
    const auto is_over = [&](int i) {
      return !(batch_.loss(i) < kMaxPayoff) ||
             (plan_.ending && batch_.state(i)[plan_.ending->variable] == plan_.ending->value);
    };
    std::vector<int> live;
    for (int i = 0; i < batch_.count(); ++i) {
      if (!is_over(i)) live.push_back(i);
    }
    for (int i = 0; i < batch_.count() && !live.empty(); ++i) {
      if (is_over(i))
        std::ranges::copy(batch_.state(live[random.below(live.size())]), batch_.state(i).begin());
    }
  }

  const SweepPlan& plan_;
  const ModelInfo& info_;
  const Course& course_;
  std::unique_ptr<Decider> decider_;
  EpisodeBatch batch_;
  Settler settler_;
  double provocation_rate_;
};

class CloudSpreader {
 public:
  CloudSpreader(const HdmrRun& run, const SweepPlan& plan, Coordinates measured)
      : run_(run),
        plan_(plan),
        info_(plan.info),
        spread_(info_.states, measured),
        stepper_(make_stepper(run.model)),
        settler_(*stepper_),
        block_(info_),
        next_(block_.states.size()) {
    stepper_->tolerate_overflow();
    const std::size_t width = info_.states.size();
    for (int v = 0; v < std::ssize(info_.states); ++v) {
      const Variable& variable = info_.states[v];
      if (!is_graded(variable) || !plan.fits(v)) continue;
      const auto [low, high] = range_of(run.model, v);
      has_wall_ |= variable.kind == Variable::Kind::real && std::isinf(low) != std::isinf(high);
      Side side{v, low, high};
      SampleMean plain;
      for (std::size_t at = v; at < measured.size(); at += width) plain.add(measured[at]);
      side.spread = variable.is_numeric() && spread_.spread(v) > 0.0 ? spread_.spread(v)
                                                                     : plain.standard_deviation();
      if (variable.kind != Variable::Kind::real && side.spread > 0.0) side.spread += 1.0;
      // What has never been negative, as a stock or a price, had better not be made so.
      if (variable.is_numeric() && std::isinf(side.low) && spread_.least(v) >= 0.0) side.low = 0.0;
      side.deviation = std::max(side.spread, plain.standard_deviation());
      if (side.spread > 0.0) sides_.push_back(side);
    }
  }

  void spread(std::size_t chunk, int stage, std::span<double> item) {
    const std::size_t width = info_.states.size();
    const std::span<double> states = item.first(kLanes * width);
    const std::span<double> weights = item.last(kLanes);
    Random random(derive_key(plan_.exploration_seed, chunk, 2 + stage));
    std::vector<Coordinate> moved(states.begin(), states.end());
    for (int lane = 0; lane < kLanes; ++lane)
      move(random, std::span(moved).subspan(lane * width, width));
    std::array<double, kLanes> losses{};
    const std::uint64_t sound = find_sound(stage, moved, losses);
    weigh(losses, sound, has_wall_, weights);
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::span<Coordinate> state = states.subspan(lane * width, width);
      const bool is_of_use =
          spread_.distance(state) <= plan_.tuning.real.most_spreads / 8 &&
          !(plan_.ending && state[plan_.ending->variable] == plan_.ending->value);
      if ((sound >> lane & 1) != 0) std::copy_n(&moved[lane * width], width, state.begin());
      if (!is_of_use) weights[lane] = 0.0;
    }
  }

 private:
  struct Side {
    int variable;
    double low, high;
    double spread = 0.0;     // of most states
    double deviation = 0.0;  // of all
  };

  // Some states go anywhere in their box. The others move by a share of the spread, near and far
  // alike.
  void move(Random& random, std::span<Coordinate> state) const {
    constexpr double kWidestSpreads = 30;
    constexpr double kCoveredSpreads = 4;  // beside a lone bound
    // Only a few variables have a box that a sample can cover.
    const bool are_few = sides_.size() <= kCoveredVariables;
    const double radius = run_.state.course.radius;
    const bool covers = random.uniform() < 2 * plan_.tuning.box_share;
    const double size = plan_.tuning.displacement * radius * std::exp2(-3 * random.uniform());
    for (const auto& [v, low, high, spread, deviation] : sides_) {
      double number = number_at(info_.states[v], state[v]);
      if (covers && std::isfinite(high - low) && (are_few || random.below(2) == 0)) {
        const double reach =
            (are_few ? 1.0 : radius) * std::min(high - low, kWidestSpreads * deviation);
        number = draw_number(std::max(low, number - reach), std::min(high, number + reach), random);
      } else if (covers && are_few && std::isinf(low) != std::isinf(high)) {
        const double wall = std::isinf(low) ? high : low;
        const double reach = std::min(1.0, kCoveredSpreads * spread / std::abs(number - wall));
        number = wall + (number - wall) * std::exp(reach * (2 * random.uniform() - 1));
      } else {
        const double step = size * spread * normal_number(random);
        const double room = step < 0.0 ? number - low : high - number;
        // V may be steep near a lone bound, so a state goes at most half the way there.
        if (std::isfinite(high - low) || room == 0.0) {
          number += std::abs(step) <= room ? step : -step;
        } else {
          number += std::isinf(room) ? step : room / 2 * std::tanh(2 * step / room);
        }
      }
      state[v] = nearest_coordinate(info_.states[v], std::clamp(number, low, std::max(low, high)));
    }
  }

  // A moved state may be one that cannot occur, with no action or one at which the model fails.
  std::uint64_t find_sound(int stage, Coordinates states, std::span<double, kLanes> losses) {
    const std::size_t width = info_.states.size();
    block_.count = kLanes;
    for (int lane = 0; lane < kLanes; ++lane)
      put_lane(block_.states, lane, states.subspan(lane * width, width));
    std::uint64_t sound = stepper_->lawful_states(block_);
    try {
      if (stage == info_.horizon) {
        for (int lane = 0; lane < kLanes; ++lane)
          losses[lane] = stepper_->terminal_loss(states.subspan(lane * width, width));
      } else {
        sound &= settle_actions(stage, states, sound);
        if (sound != 0) stepper_->sample(stage, block_, next_, losses);
      }
    } catch (const InputError&) {
      return 0;
    }
    for (int lane = 0; lane < kLanes && sound != 0; ++lane) {
      if (!(losses[lane] < kMaxPayoff)) sound &= ~(std::uint64_t{1} << lane);
    }
    return sound;
  }

  // Lanes that have no feasible action become copies of one that has.
  std::uint64_t settle_actions(int stage, Coordinates states, std::uint64_t lawful) {
    const std::size_t width = info_.states.size();
    const Guide guide = guide_at(run_, stage);
    std::vector<Coordinate> action(info_.actions.size());
    for (int lane = 0; lane < kLanes; ++lane) {
      guide.aim(states.subspan(lane * width, width), action);
      std::ranges::transform(info_.actions, action, action.begin(), nearest_coordinate);
      put_lane(block_.actions, lane, action);
    }
    std::uint64_t settled = lawful & stepper_->feasible(stage, block_);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (((lawful & ~settled) >> lane & 1) == 0) continue;
      get_lane(block_.actions, lane, action);
      if (!settler_.settle(stage, states.subspan(lane * width, width), action)) continue;
      put_lane(block_.actions, lane, action);
      settled |= std::uint64_t{1} << lane;
    }
    const int model = std::countr_zero(settled);
    for (int lane = 0; lane < kLanes && settled != 0; ++lane) {
      if ((settled >> lane & 1) != 0) continue;
      get_lane(block_.actions, model, action);
      put_lane(block_.actions, lane, action);
      put_lane(block_.states, lane, states.subspan(model * width, width));
    }
    return settled;
  }

  const HdmrRun& run_;
  const SweepPlan& plan_;
  const ModelInfo& info_;
  StateSpread spread_;
  std::vector<Side> sides_;
  bool has_wall_ = false;  // a real variable's only bound
  std::unique_ptr<Stepper> stepper_;
  Settler settler_;
  TupleBlock block_;
  std::vector<Coordinate> next_;
};

}  // namespace

Deal deal_of_cloud(const SweepPlan& plan, const Communicator& comm) {
  return {chunks_of_cloud(plan) * (plan.horizon + 1), 1, comm};
}

WeighedStates::WeighedStates(std::span<const double> items, std::size_t width) {
  for (; !items.empty(); items = items.subspan(cloud_item_size(width))) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double weight = items[kLanes * width + lane];
      if (!(weight > 0.0)) continue;
      weights.push_back(weight);
      std::ranges::copy(items.subspan(lane * width, width), std::back_inserter(states));
    }
  }
}

std::pair<double, double> range_of(const Model& model, int variable) {
  const Variable& declared = model.info().states[variable];
  const auto& intended = structure_of(model).intended_ranges;
  if (intended.empty()) return {declared.low(), declared.high()};
  return {std::max(declared.low(), intended[variable].first),
          std::min(declared.high(), intended[variable].second)};
}

Guide guide_at(const HdmrRun& run, int stage) {
  const std::vector<StageTables>& stages = run.state.best->stages;
  if (!stages.empty() && !stages[stage].guide.empty()) return stages[stage].guide;
  const ModelInfo& info = run.model.info();
  Guide guide(info.states.size(), info.actions.size());
  std::ranges::transform(info.actions, default_point(info.actions), guide.action.begin(),
                         number_at);
  guide.radii = run.state.course.sizes;
  return guide;
}

void sample_cloud(HdmrRun& run, const SweepPlan& plan) {
  constexpr std::size_t kMeasuredItems = 37;  // a prime, so that they fall on many stages
  Dealt<double>& cloud = run.state.sweep.cloud;
  // While it is being played, it lies by chunk.
  const Deal by_stage = deal_of_cloud(plan, run.comm());
  const std::size_t stages = plan.horizon + 1;
  const std::size_t chunks = chunks_of_cloud(plan);
  run.prepare(cloud, {by_stage.items(), stages, run.comm()},
              cloud_item_size(plan.info.states.size()));
  std::optional<CloudPlayer> player;
  run.comm().together([&] { player.emplace(run, plan); });
  run.map_chunks(cloud.deal().blocks(), [&](std::size_t chunk) {
    player->play(chunk, cloud.at(cloud.deal().block(chunk)));
  });

  const WeighedStates measured(cloud.gather(spaced_items(kMeasuredItems, cloud.size())),
                               plan.info.states.size());
  Dealt<double> spread(by_stage, cloud.width());
  spread.copy({0, spread.size()}, cloud,
              [&](std::uint64_t item) { return item % chunks * stages + item / chunks; });
  run.comm().together([&] {
    CloudSpreader spreader(run, plan, measured.states);
    for (const Chunk& item : by_stage.own_blocks()) {
      check_deadline();
      spreader.spread(item.first % chunks, static_cast<int>(item.first / chunks), spread.at(item));
    }
  });
  cloud = std::move(spread);
}

}  // namespace hdmr_adp
