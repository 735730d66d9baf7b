#include "solve/hdmr/fit/advantage_fit.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "core/keys.hpp"
#include "solve/hdmr/sample/action_changes.hpp"

namespace hdmr_adp {
namespace {

// A state's tuples, in order: the default action, the policy's, its neighbours, random actions.
constexpr std::size_t kTuplesPerState = 8;
constexpr std::size_t kRandomTuples = 2;
static_assert(kLanes % kTuplesPerState == 0);

Visits spaced_visits(const StatePool& pool, std::size_t count) {
  const Deal tuples = deal_of_rows(count * kTuplesPerState, pool.states.deal().comm());
  Visits spaced({count, tuples.block_size() / kTuplesPerState, tuples.comm()}, pool.states.width());
  spaced.copy({0, count}, pool.states, [&](std::uint64_t i) { return i * pool.size() / count; });
  return spaced;
}

}  // namespace

AdvantageFit::AdvantageFit(HdmrRun& run, const SweepPlan& plan, const StatePool& pool, int stage,
                           Lookahead& lookahead, std::shared_ptr<const TermTree> terms)
    : run_(run),
      plan_(plan),
      lookahead_(lookahead),
      layout_(run.model.info()),
      sampled_(spaced_visits(pool, std::max<std::size_t>(plan.advantage_states, 1))),
      default_is_feasible_(sampled_.deal().own_count()),
      design_(
          joint_space(run.model.info()), sampled_.deal().times(kTuplesPerState),
          [&](std::size_t row, std::span<Coordinate> tuple) {
            return make_tuple(stage, row, tuple);
          },
          plan.tuning.fit, [&run] { run.heartbeat(); }),
      regression_(design_, std::move(terms)),
      targets_(design_.rows().own_count()) {}

PointWeights AdvantageFit::make_tuple(int stage, std::size_t row, std::span<Coordinate> tuple) {
  const PhaseScope scope(Phase::model);
  const ModelInfo& info = run_.model.info();
  const std::span<Coordinate> state = tuple.first(info.states.size());
  const std::span<Coordinate> action = tuple.subspan(info.states.size());
  const std::size_t sampled = sampled_.deal().place(row / kTuplesPerState);
  const std::size_t kind = row % kTuplesPerState;
  if (kind == 0) check_deadline();
  Random random(derive_key(plan_.exploration_seed, row, 2));
  layout_.unpack_state(sampled_.own(), sampled, state);

  if (kind == 0) {
    std::ranges::copy(default_point(info.actions), action.begin());
  } else {
    layout_.unpack_action(sampled_.own(), sampled, action);
  }
  // An episode's last visit carries the action of the step before, which may not suit it.
  const bool usable =
      kind + kRandomTuples < kTuplesPerState && lookahead_.stepper().allows(stage, state, action);
  if (kind == 0) default_is_feasible_[sampled] = usable;
  if (!usable) {
    lookahead_.stepper().random_action(stage, state, random, action);
  } else if (kind > 1) {
    perturb_action(lookahead_.stepper(), plan_.tuning, stage, state, random, action);
  }
  return {};
}

// Only differences between actions matter, so each Q is taken relative to the default action's,
// or to the state's mean where that is infeasible.
void AdvantageFit::value_tuples(int stage, const NextValue& next, const Design::Chunk& chunk) {
  const PhaseScope scope(Phase::minimiser);
  const ModelInfo& info = run_.model.info();
  std::vector<Coordinate> state(info.states.size());
  std::vector<Coordinate> actions(kTuplesPerState * info.actions.size());
  TupleValuer& valuer = lookahead_.valuer();
  valuer.begin(stage, next);
  for (int first = 0; first < chunk.rows; first += kTuplesPerState) {
    const Value* column = &chunk.values[first];
    // The design's copy is rounded, and the actions may not be feasible there.
    layout_.unpack_state(sampled_.own(), (chunk.first_place + first) / kTuplesPerState, state);
    for (std::size_t v = 0; v < info.actions.size(); ++v) {
      for (std::size_t k = 0; k < kTuplesPerState; ++k) {
        actions[k * info.actions.size() + v] = column[(state.size() + v) * chunk.stride() + k];
      }
    }
    valuer.add(state, forecast_key(info.states, state), actions);
  }
  const std::span<const double> values = valuer.finish();
  for (int first = 0; first < chunk.rows; first += kTuplesPerState) {
    const auto own = values.subspan(first, kTuplesPerState);
    const std::size_t row = chunk.first_place + first;
    const double reference = default_is_feasible_[row / kTuplesPerState]
                                 ? own[0]
                                 : std::accumulate(own.begin(), own.end(), 0.0) / kTuplesPerState;
    for (std::size_t k = 0; k < kTuplesPerState; ++k) {
      targets_[row + k] = std::isfinite(own[k] - reference) ? own[k] - reference : 0.0;
    }
  }
}

TermSum AdvantageFit::fit(int stage, const NextValue& next, bool adapt) {
  run_.comm().together([&] {
    for (const Design::Chunk& chunk : design_.own_chunks()) value_tuples(stage, next, chunk);
  });
  if (!adapt) return regression_.fit(targets_).sum;

  const ModelInfo& info = run_.model.info();
  const auto is_action = [&](const Factor& factor) {
    return factor.variable >= std::ssize(info.states);
  };
  // Pairs of action variables make F, and each state then pays for a product with its eigenvectors.
  constexpr int kMostCellsOfF = 1024;
  const bool pairs_allowed = cell_offsets(info.actions).back() <= kMostCellsOfF;
  const auto allowed = [&](const Term& term) {
    return std::ssize(term) <= run_.options.max_order &&
           suits_advantage(term, info.states.size()) &&
           (pairs_allowed || std::ranges::count_if(term, is_action) < 2);
  };
  return regression_
      .adapt(targets_, {.most_terms = advantage_terms(plan_),
                        .observations = static_cast<double>(design_.rows().items()),
                        .drop_idle_terms = plan_.is_endless() || stage < info.horizon / 2,
                        .most_order = run_.options.max_order,
                        .allowed = allowed})
      .sum;
}

}  // namespace hdmr_adp
