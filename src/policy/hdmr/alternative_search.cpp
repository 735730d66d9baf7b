#include "policy/hdmr/alternative_search.hpp"

#include <algorithm>
#include <cmath>

#include "core/profile.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

struct AlternativeChoice {
  // Of equally good actions the earlier stays. A lane is unsound if any Q in it is out of range.
  template <int Width>
  [[gnu::always_inline]] void run(const AlternativesForecast& forecast, const NextValue& next,
                                  double discount, const LaneRow& mean,
                                  std::span<const LaneRow> changes) {
    const double offset = next.offset;
    const double floor = next.floor;
    const double trust = next.trust;
    const double* __restrict common = forecast.common_loss;
    for (int lane = 0; lane < Width; ++lane) {
      least[lane] = HUGE_VAL;
      chosen[lane] = unsound[lane] = 0.0;
    }
    for (std::size_t action = 0; action < changes.size(); ++action) {
      const std::uint64_t feasible = forecast.feasible[action];
      const double* __restrict extra = forecast.extra_losses[action];
      const float* __restrict change = changes[action].data();
      const auto number = static_cast<double>(action);
      for (std::uint64_t lane = 0; lane < Width && feasible != 0; ++lane) {
        const double later = offset + (static_cast<double>(mean[lane]) + change[lane]);
        const double loss = common[lane] + extra[lane];
        const double q =
            loss + discount * (later < floor ? floor + trust * (later - floor) : later);
        const bool allowed = (feasible >> lane & 1) != 0;
        const bool better = allowed & (q < least[lane]);
        unsound[lane] = allowed & !(std::abs(loss) <= kMaxPayoff) ? 1.0 : unsound[lane];
        least[lane] = better ? q : least[lane];
        chosen[lane] = better ? number : chosen[lane];
      }
    }
  }

  alignas(64) std::array<double, kLanes> least, chosen, unsound;
};

HDMR_ADP_VECTORISED
void choose_alternatives(const AlternativesForecast& forecast, const NextValue& next,
                         double discount, const LaneRow& mean, std::span<const LaneRow> changes,
                         int lanes, AlternativeChoice& __restrict choice) {
  packs_for(lanes) == 1 ? choice.run<kPackWidth>(forecast, next, discount, mean, changes)
                        : choice.run<kLanes>(forecast, next, discount, mean, changes);
}

}  // namespace

bool decides_by_alternatives(const Model& model, const SearchTuning& tuning) {
  const std::optional<Alternatives>& alternatives = structure_of(model).alternatives;
  return alternatives &&
         (tuning.uses_alternatives > 0 ||
          (tuning.uses_alternatives == 0 &&
           std::ssize(alternatives->variants.replacements) <= tuning.most_listed_actions));
}

AlternativeSearch::AlternativeSearch(Stepper& stepper, const Alternatives& alternatives)
    : stepper_(stepper),
      alternatives_(alternatives),
      block_(stepper.info()),
      changes_(alternatives.variants.replacements.size()) {}

void AlternativeSearch::minimise(Values states, const NextValue& next, std::span<double> losses,
                                 std::span<Value> actions) {
  const std::size_t state_width = states.size() / losses.size();
  const std::size_t action_width = actions.size() / losses.size();
  block_.count = static_cast<int>(losses.size());
  for (int lane = 0; lane < block_.count; ++lane)
    put_lane(block_.states, lane, states.subspan(lane * state_width, state_width));
  stepper_.forecast_alternatives(block_, forecast_);

  LaneRow mean{};
  next.variants(alternatives_.variants)
      .evaluate(forecast_.distributions, block_.count, mean, changes_);
  AlternativeChoice choice;
  choose_alternatives(forecast_, next, stepper_.info().discount, mean, changes_, block_.count,
                      choice);
  for (int lane = 0; lane < block_.count; ++lane) {
    const bool sound = choice.unsound[lane] == 0.0 && (forecast_.faulty >> lane & 1) == 0;
    losses[lane] = sound ? choice.least[lane] : HUGE_VAL;
    std::copy_n(
        &alternatives_.actions[static_cast<std::size_t>(choice.chosen[lane]) * action_width],
        action_width, actions.begin() + lane * action_width);
  }
  profile().tuples += losses.size() * changes_.size();
}

}  // namespace hdmr_adp
