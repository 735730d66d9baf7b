#include "solve/paper/fit_summary.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/keys.hpp"

namespace hdmr_adp {

FitSummary::FitSummary(const ModelInfo& info, const Record* resume) : info_(info) {
  report_.errors.assign(info.horizon, std::numeric_limits<double>::quiet_NaN());
  if (resume != nullptr) report_ = read_summary(*resume).fit;
  if (std::ssize(report_.errors) != info.horizon) Record::refuse("summary");
}

void FitSummary::sample(const Chunk& chunk, const Chunks& chunks, const Backup::Result& result,
                        const TupleLister& lister) {
  constexpr std::uint64_t kChunksSampled = 128;
  constexpr std::uint64_t kTuplesSampled = 1024;
  const std::uint64_t stride = (chunks.count() + kChunksSampled - 1) / kChunksSampled;
  if (chunk.index % stride != 0) return;
  const Tuples& tuples = result.tuples;
  const std::size_t count = tuples.actions.size();
  const std::size_t wanted = kTuplesSampled * stride / chunks.count();
  for (std::size_t i = 0; i < std::min(count, wanted); ++i) {
    const std::size_t tuple = count <= wanted ? i : derive_key(chunk.index, i) % count;
    for (const Values part : {tuples.state_of(tuple), lister.action(tuples.actions[tuple])}) {
      sampled_points_.insert(sampled_points_.end(), part.begin(), part.end());
    }
    sampled_values_.push_back(result.losses_to_go[tuple]);
  }
}

void FitSummary::end_stage(int stage, const MarginalFit& fit, const Communicator& comm) {
  const std::size_t width = fit.expansion.layout.variable_count();
  for (std::size_t i = 0; i < sampled_values_.size(); ++i) {
    const double residual =
        sampled_values_[i] - fit.expansion.value(Values(sampled_points_).subspan(i * width, width));
    sampled_values_[i] = residual * residual;
  }
  std::vector<double> squares = comm.all_gather(std::span<const double>(sampled_values_));
  std::ranges::sort(squares);  // so that the ranks leave no trace in the sum
  report_.errors[stage] = std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) /
                                    static_cast<double>(squares.size()));
  sampled_points_.clear();
  sampled_values_.clear();
  // Early stages have few states, and late ones little future.
  if (stage == info_.horizon / 2) rank_effects(stage, fit);
}

// A component's variance is taken over the tuples that were fitted, where its mean is 0.
void FitSummary::rank_effects(int stage, const MarginalFit& fit) {
  constexpr std::size_t kMostEffects = 200;
  struct Effect {
    int first, second;
    double variance;
  };
  const ExpansionLayout& layout = fit.expansion.layout;
  const std::vector<double>& coefficients = fit.expansion.coefficients;
  const auto weighted_square = [&](std::size_t index) {
    return fit.counts[index] * coefficients[index] * coefficients[index];
  };
  std::vector<Effect> effects;
  std::vector<double> curves;
  double total = 0.0;
  const auto add = [&](const Effect& effect) {
    if (effect.variance > 0.0) effects.push_back(effect);
    total += effect.variance;
  };
  for (int m = 0; m < layout.variable_count(); ++m) {
    Effect own{m, -1, 0.0};
    for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) {
      own.variance += weighted_square(ExpansionLayout::main(a));
      curves.push_back(loss_sign(info_) * coefficients[ExpansionLayout::main(a)]);
    }
    add(own);
    for (int n = m + 1; n < layout.variable_count(); ++n) {
      Effect joint{m, n, 0.0};
      for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) {
        for (int b = layout.offset(n); b < layout.offset(n + 1); ++b) {
          joint.variance += weighted_square(layout.pair(a, b));
        }
      }
      add(joint);
    }
  }
  if (effects.empty()) return;
  std::ranges::stable_sort(effects, std::greater(), &Effect::variance);
  effects.resize(std::min(effects.size(), kMostEffects));
  std::vector<std::int32_t> variables;
  std::vector<double> shares;
  for (const Effect& effect : effects) {
    variables.insert(variables.end(), {effect.first, effect.second});
    shares.push_back(effect.variance / total);
  }
  report_.effects = {stage, std::move(variables), std::move(shares), std::move(curves)};
}

}  // namespace hdmr_adp
