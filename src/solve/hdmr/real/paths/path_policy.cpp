#include "solve/hdmr/real/paths/path_policy.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics.hpp"
#include "expansion/spline/term_writer.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/q_values.hpp"
#include "solve/hdmr/real/steering.hpp"
#include "solve/hdmr/trial/run_summary.hpp"

namespace hdmr_adp {
namespace {

// Shares of the actions' sizes, the widest first.
constexpr std::array kReaches = {4.0, 0.05, 0.0};
constexpr int kEpisodes = kLanes / 4;

TermSum terms_of(const SweepPlan& plan, const Quadratic& value, std::span<const double> scales) {
  TermWriter writer(plan.info.states);
  std::vector<Curve> lines;
  for (int i = 0; i < value.centre.size(); ++i) {
    lines.push_back(writer.line(i, value.centre[i], scales[i]));
    writer.add(lines[i], value.slopes[i] * scales[i]);
    writer.add(writer.square(i, value.centre[i], scales[i]),
               value.curvature(i, i) / 2 * scales[i] * scales[i]);
    for (int j = 0; j < i && plan.most_order > 1; ++j)
      writer.add_product(lines[j], lines[i], value.curvature(i, j) * scales[i] * scales[j]);
  }
  return writer.sum();
}

// Rank 0's, since BLAS may round differently elsewhere. Zero if the model fails near the paths.
std::vector<TermSum> values_along(const HdmrRun& run, const SweepPlan& plan, PathDescent& descent,
                                  const std::vector<Guide>& guides) {
  const auto states = std::ssize(plan.info.states);
  std::vector<double> packed;
  const auto pack = [&](std::span<const double> numbers) {
    packed.insert(packed.end(), numbers.begin(), numbers.end());
  };
  run.comm().together([&] {
    if (!run.comm().is_root() || !descent.find_values(guides, plan.exploration_seed)) return;
    pack(descent.scales().first(states));
    for (const Quadratic& value : descent.values()) {
      pack(entries_of(value.centre));
      pack(entries_of(value.slopes));
      pack(entries_of(value.curvature));
    }
  });
  run.comm().broadcast(packed);

  std::vector<TermSum> sums(plan.horizon + 1, zero_sum());
  if (packed.empty()) return sums;
  const double* next = packed.data() + states;
  for (TermSum& sum : sums) {
    const Quadratic value{Eigen::Map<const Vector>(next, states),
                          Eigen::Map<const Vector>(next + states, states),
                          Eigen::Map<const Matrix>(next + 2 * states, states, states)};
    sum = terms_of(plan, value, std::span(packed).first(states));
    next += states * (states + 2);
  }
  return sums;
}

// Each value's constant makes it meet Q on average, along the guides' own episodes.
void set_offsets(const Model& model, const Paths& paths, SweepProgress& sweep) {
  const ModelInfo& info = model.info();
  const auto stepper = make_stepper(model);
  stepper->tolerate_overflow();
  TupleValuer valuer(*stepper);
  std::vector<StageTables>& stages = sweep.policy.stages;
  std::vector<double> targets(paths.lanes), values(paths.lanes);
  for (int stage = info.horizon; stage >= 0; --stage) {
    if (stage == info.horizon) {
      for (std::size_t i = 0; i < paths.lanes; ++i)
        targets[i] = stepper->terminal_loss(paths.state(stage, i));
    } else {
      const NextValue next(stages[stage + 1], 1.0);
      valuer.begin(stage, next);
      for (std::size_t i = 0; i < paths.lanes; ++i)
        valuer.add(paths.state(stage, i), i, paths.action(stage, i));
      std::ranges::copy(valuer.finish(), targets.begin());
    }
    NextValue(stages[stage], 1.0).evaluate(info.states, paths.states_at(stage), values);
    std::ranges::transform(targets, values, values.begin(), std::minus());
    const SampleMean residual(values);
    if (!std::isfinite(residual.mean())) continue;
    stages[stage].value.offset += residual.mean();
    sweep.note_fit(stage, residual.standard_deviation(), SampleMean(targets).standard_deviation());
  }
}

void set_reach(double reach, std::span<const double> sizes, HdmrPolicy& policy) {
  for (StageTables& tables : policy.stages) {
    for (std::size_t v = 0; v < tables.guide.radii.size(); ++v)
      tables.guide.radii[v] = reach * sizes[v];
  }
}

// A wider one is of more use off the paths, so it wins a close call.
double best_reach(HdmrRun& run, const SweepPlan& plan, HdmrPolicy policy) {
  constexpr std::size_t kTried = kEpisodes / 2;
  std::vector<double> by_episode(kReaches.size() * kTried);
  const std::size_t parts = std::max<std::size_t>(1, run.comm().size() / kReaches.size());
  const Chunks chunks = Chunks::evenly(kTried, kTried, static_cast<int>(parts));
  run.comm().together([&] {
    for (std::size_t task = run.comm().rank(); task < kReaches.size() * chunks.count();
         task += run.comm().size()) {
      const std::size_t i = task / chunks.count();
      const Chunk chunk = chunks[task % chunks.count()];
      set_reach(kReaches[i], run.state.course.sizes, policy);
      const auto decider = make_hdmr_decider(run.model, {SharedPolicy(), &policy});
      EpisodeBatch batch(run.model, *decider);
      batch.stepper().tolerate_overflow();
      batch.start(plan.exploration_seed, chunk.first, static_cast<int>(chunk.size));
      batch.play(Schedule::to_horizon(plan.info), {},
                 std::span(by_episode).subspan(i * kTried + chunk.first, chunk.size));
    }
  });
  run.comm().merge(std::span(by_episode));
  std::array<double, kReaches.size()> totals{};
  for (std::size_t i = 0; i < totals.size(); ++i)
    totals[i] = SampleMean(std::span(by_episode).subspan(i * kTried, kTried)).mean();
  const double least = std::ranges::min(totals);
  const double close = least + plan.tuning.real.precision * std::abs(least);
  std::size_t best = 0;
  while (best + 1 < totals.size() && !(totals[best] <= close)) ++best;
  return kReaches[best];
}

}  // namespace

void make_path_policy(HdmrRun& run, const SweepPlan& plan, PathDescent& descent,
                      std::vector<Guide> guides) {
  const ModelInfo& info = plan.info;
  SweepProgress& sweep = run.state.sweep;
  std::vector<TermSum> values = values_along(run, plan, descent, guides);
  Paths paths;
  run.comm().together([&] {
    paths = descent.play(guides, plan.exploration_seed, kEpisodes);
    sweep.policy = {.kind = HdmrPolicy::Kind::expansion,
                    .stages = std::vector<StageTables>(info.horizon + 1),
                    .search = search_of(plan, false)};
    for (int stage = 0; stage <= info.horizon; ++stage) {
      StageTables& tables = sweep.policy.stages[stage];
      tables.value = std::move(values[stage]);
      tables.floor = std::numeric_limits<double>::lowest();
      if (stage == info.horizon) break;
      tables.advantage = zero_sum();
      tables.guide = std::move(guides[stage]);
      tables.guide.tolerance = plan.tolerance_for(paths.mean_total(0, kEpisodes));
    }
    sweep.fit.errors.assign(info.horizon, NAN);
    sweep.fit.spreads = sweep.fit.errors;
    set_offsets(run.model, paths, sweep);
  });
  // Values that are far from the total are of no use, as where kinks have misled the pass.
  const double total = paths.mean_total(0, kEpisodes);
  if (!(std::abs(sweep.policy.stages[0].value.offset - total) <= 2 * std::abs(total))) {
    for (StageTables& tables : sweep.policy.stages) tables.value = zero_sum();
    run.comm().together([&] { set_offsets(run.model, paths, sweep); });
  }
  set_reach(best_reach(run, plan, sweep.policy), run.state.course.sizes, sweep.policy);
  const int typical = plan.typical_stage();
  note_effects(plan, paths.states_at(typical), typical, sweep.policy.stages[typical].value,
               run.comm(), sweep);
  sweep.fit.sampled_states = static_cast<std::int64_t>(plan.starts);
}

}  // namespace hdmr_adp
