#include "expansion/fit/regression.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "expansion/fit/gram.hpp"

namespace hdmr_adp {
namespace {

struct ResidualSums {
  double weight = 0, target = 0, squared_target = 0, squared_residual = 0;
  double held_out_weight = 0, held_out_squared_residual = 0;
};

}  // namespace

Regression::Regression(const Design& design, std::shared_ptr<const TermTree> terms)
    : design_(design),
      dictionary_(design),
      least_squares_(design, *this, std::move(terms)),
      targets_(design.rows().own_count()),
      residuals_(design.rows().own_count()) {
  least_squares_.factorise();
}

Products Regression::multiply(const TermTree& tree, std::optional<std::span<const float>> targets,
                              const DealtRows& known) const {
  std::vector<double> scales = design_.column_scales(tree);
  // A column of zeros still has its penalty, which is all that holds its weight.
  for (std::size_t t = 1; t < tree.terms().size(); ++t) {
    double& scale = scales[tree.node_of(t)];
    if (scale == 0.0)
      scale = std::ldexp(1.0, -std::ilogb(dictionary_.penalty(tree.terms()[t])) / 2);
  }
  DealtRows gram = gram_matrix(design_, tree, scales, known);
  for (std::size_t t = std::max<std::size_t>(known.size(), 1); t < gram.size(); ++t) {
    if (gram.deal().owns(t))
      gram.at(t)[t] += dictionary_.penalty(tree.terms()[t]) * std::pow(scales[tree.node_of(t)], 2);
  }
  Vector projections = targets ? project(tree, scales, *targets) : Vector();
  return {std::move(gram), std::move(projections), std::move(scales)};
}

void Regression::normalise(std::span<const double> targets) {
  std::array extremes{-HUGE_VAL, -HUGE_VAL};
  for (const double target : targets)
    extremes = {std::max(extremes[0], -target), std::max(extremes[1], target)};
  design_.comm().max(extremes);
  // Adding zero turns -0 into 0, whichever rank supplied it.
  lowest_ = -extremes[0] + 0.0;
  half_range_ = (extremes[1] - lowest_) / 2 + 0.0;
  const double scale = half_range_ > 0.0 ? 1 / half_range_ : 0.0;
  for (std::size_t row = 0; row < targets.size(); ++row)
    targets_[row] = static_cast<float>((targets[row] - lowest_ - half_range_) * scale);
  least_squares_.aim_at(targets_);
}

Fit Regression::fit_normalised(int checked_rows) {
  const Vector solution = least_squares_.solve();
  Fit fit{
      .sum = {least_squares_.terms(), {solution.begin(), solution.end()}, lowest_ + half_range_},
      .lowest_target = lowest_};
  design_.evaluate(fit.sum, residuals_, checked_rows);
  for (float& weight : fit.sum.weights) weight = static_cast<float>(weight * half_range_) + 0.0F;

  std::vector<ResidualSums> by_chunk(design_.rows().blocks());
  design_.for_each_chunk([&](const Design::Chunk& chunk) {
    ResidualSums& sums = by_chunk[chunk.index];
    for (int row = 0; row < std::min(chunk.rows, checked_rows); ++row) {
      const double target = targets_[chunk.first_place + row];
      const double residual = target - residuals_[chunk.first_place + row];
      const double weight = chunk.roots[row] * chunk.roots[row];
      residuals_[chunk.first_place + row] = static_cast<float>(std::clamp(residual, -1.0, 1.0));
      sums.weight += weight;
      sums.target += weight * target;
      sums.squared_target += weight * target * target;
      sums.squared_residual += weight * residual * residual;
      sums.held_out_weight += chunk.held_out[row];
      sums.held_out_squared_residual += chunk.held_out[row] * residual * residual;
    }
  });
  design_.comm().merge(std::span(by_chunk));
  const auto total = [&](double ResidualSums::*member) {
    double sum = 0.0;
    for (const ResidualSums& sums : by_chunk) sum += sums.*member;
    return sum;
  };
  const double weight = total(&ResidualSums::weight);
  squared_residual_ = total(&ResidualSums::squared_residual);
  squared_spread_ = std::max(0.0, total(&ResidualSums::squared_target) -
                                      std::pow(total(&ResidualSums::target), 2) / weight);
  fit.error = half_range_ * std::sqrt(squared_residual_ / weight);
  fit.spread = half_range_ * std::sqrt(squared_spread_ / weight);
  const double held_out_weight = total(&ResidualSums::held_out_weight);
  fit.held_out_error =
      held_out_weight > 0.0
          ? half_range_ *
                std::sqrt(total(&ResidualSums::held_out_squared_residual) / held_out_weight)
          : std::numeric_limits<double>::quiet_NaN();
  return fit;
}

Fit Regression::fit(std::span<const double> targets) {
  constexpr int kCheckedRows = 256;
  normalise(targets);
  return fit_normalised(kCheckedRows);
}

Fit Regression::fit(const TargetSums& sums) {
  constexpr double kRounding = 1e-12;
  const double mean = sums.products[0] / sums.weight;
  const double variance = sums.squares / sums.weight - mean * mean;
  Fit fit{{least_squares_.terms(), std::vector<float>(sums.products.size()), mean}};
  if (variance <= kRounding * mean * mean) return fit;
  // The ridge takes a small share of every slope, which would pile up over hundreds of stages. So a
  // second solution is pulled toward the first, and not toward 0.
  Vector solution = least_squares_.solve(sums.products);
  for (int t = 0; t < solution.size(); ++t)
    solution[t] *= t == 0 ? 0.0 : dictionary_.penalty(fit.sum.tree->terms()[t]);
  solution = least_squares_.solve(sums.products + solution);
  const double explained = dot(entries_of(solution), entries_of(sums.products));
  solution[0] -= mean;
  fit.sum.weights.assign(solution.begin(), solution.end());
  fit.error = std::sqrt(std::max(0.0, sums.squares - explained) / sums.weight);
  fit.spread = std::sqrt(variance);
  return fit;
}

Fit Regression::adapt(std::span<const double> targets, const Growth& growth) {
  // Below this share of the variance, the residual is the floats' doing.
  constexpr double kRounding = 1e-7;
  normalise(targets);
  Fit result = fit_normalised();
  std::vector<double> no_base;
  for (int round = 0; round <= growth.most_order; ++round) {
    const double before = squared_residual_;
    if (before <= kRounding * squared_spread_ || squared_spread_ == 0.0) break;
    if (!least_squares_.revise(dictionary_, residuals_, before, growth, no_base)) break;
    result = fit_normalised();
    if (result.sum.weights.size() >= growth.most_terms ||
        squared_residual_ > design_.tuning().worth_another_round * before)
      break;
  }
  return result;
}

}  // namespace hdmr_adp
