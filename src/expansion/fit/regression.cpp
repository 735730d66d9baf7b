#include "expansion/fit/regression.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace hdmr_adp {
namespace {

struct ResidualSums {
  double weight = 0, target = 0, squared_target = 0, squared_residual = 0;
  double held_out_weight = 0, held_out_squared_residual = 0;
};

}  // namespace

Regression::Regression(const Design& design, std::shared_ptr<const TermTree> terms)
    : design_(design),
      dictionary_(design.space(), design.cell_counts(), design.tuning()),
      tree_(std::move(terms)),
      scales_(design.column_scales(*tree_)),
      equations_(penalised_rows(*tree_, scales_, 0), 
                 design.comm()),
      targets_(design.rows()),
      residuals_(design.rows()) {}

Matrix Regression::penalised_rows(const TermTree& tree, std::span<const double> scales,
                                               int first_row) const {
  Matrix rows = design_.gram_rows(tree, scales, first_row);
  const std::size_t terms = tree.terms().size();
  for (std::size_t t = std::max(first_row, 1); t < terms; ++t) {
    rows(t - first_row, t) +=
        dictionary_.penalty(tree.terms()[t]) * std::pow(scales[tree.node_of(t)], 2);
  }
  return rows;
}

void Regression::normalise(std::span<const double> targets) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  std::array<double, 2> extremes{-kInfinity, -kInfinity};
  design_.for_each_chunk([&](const Design::Chunk& chunk) {
    for (const double target : targets.subspan(chunk.first_row, chunk.rows)) {
      extremes = {std::max(extremes[0], -target), std::max(extremes[1], target)};
    }
  });
  design_.comm().max(extremes);
  // Adding zero turns -0 into 0, whichever rank supplied it.
  lowest_ = -extremes[0] + 0.0;
  highest_ = extremes[1] + 0.0;
  const double middle = (lowest_ + highest_) / 2;
  const double scale = highest_ > lowest_ ? 2 / (highest_ - lowest_) : 0.0;
  design_.for_each_chunk([&](const Design::Chunk& chunk) {
    for (std::size_t row = chunk.first_row; row < chunk.first_row + chunk.rows; ++row) {
      targets_[row] = static_cast<float>((targets[row] - middle) * scale);
    }
  });
}

Fit Regression::fit_normalised() {
  const Vector solution = equations_.solve(design_.project(*tree_, scales_, targets_));

  Fit fit{.sum = {tree_, std::vector<float>(solution.size()), (lowest_ + highest_) / 2},
          .lowest_target = lowest_,
          .highest_target = highest_};
  for (int t = 0; t < solution.size(); ++t) {
    fit.sum.weights[t] = static_cast<float>(solution[t] * scales_[tree_->node_of(t)]);
  }
  design_.evaluate(fit.sum, residuals_);
  const double half_range = (highest_ - lowest_) / 2;
  for (float& weight : fit.sum.weights) weight = static_cast<float>(weight * half_range);

  std::vector<ResidualSums> by_chunk(design_.chunk_count());
  design_.for_each_chunk([&](const Design::Chunk& chunk) {
    ResidualSums& sums = by_chunk[chunk.index];
    for (int row = 0; row < chunk.rows; ++row) {
      const double target = targets_[chunk.first_row + row];
      const double residual = target - residuals_[chunk.first_row + row];
      const double weight = chunk.roots[row] * chunk.roots[row];
      residuals_[chunk.first_row + row] = static_cast<float>(std::clamp(residual, -1.0, 1.0));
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
  fit.error = half_range * std::sqrt(squared_residual_ / weight);
  fit.spread = half_range * std::sqrt(squared_spread_ / weight);
  const double held_out_weight = total(&ResidualSums::held_out_weight);
  fit.held_out_error =
      held_out_weight > 0.0
          ? half_range *
                std::sqrt(total(&ResidualSums::held_out_squared_residual) / held_out_weight)
          : std::numeric_limits<double>::quiet_NaN();
  return fit;
}

Fit Regression::fit(std::span<const double> targets) {
  normalise(targets);
  return fit_normalised();
}

bool Regression::revise_terms(const Growth& growth) {
  std::vector<Term> terms = tree_->terms();
  const int old_count = static_cast<int>(terms.size());
  for (Term& term :
       propose_terms(design_, dictionary_, terms, residuals_, growth.short_list, growth.allowed)) {
    terms.push_back(std::move(term));
  }
  const TermTree offered(std::move(terms));
  const std::vector<double> scales = design_.column_scales(offered);
  const Matrix new_rows = penalised_rows(offered, scales, old_count);
  const Vector projections = design_.project(offered, scales, targets_);

  const FitTuning& tuning = design_.tuning();
  const double least_gain = tuning.chance_gain * squared_residual_ / growth.observations;
  const SelectionRule rule{least_gain,
                           growth.drop_idle_terms ? least_gain * tuning.share_to_stay : 0.0,
                           growth.most_terms};
  const std::vector<int> kept = equations_.select(new_rows, projections, rule);
  if (std::ssize(kept) == old_count && kept.back() < old_count) return false;

  std::vector<Term> chosen;
  chosen.reserve(kept.size());
  for (const int index : kept) chosen.push_back(offered.terms()[index]);
  tree_ = std::make_shared<const TermTree>(std::move(chosen));
  scales_.assign(tree_->nodes().size(), 0.0);
  for (std::size_t t = 0; t < kept.size(); ++t) {
    scales_[tree_->node_of(t)] = scales[offered.node_of(kept[t])];
  }
  return true;
}

Fit Regression::adapt(std::span<const double> targets, const Growth& growth) {
  const FitTuning& tuning = design_.tuning();
  Fit result = fit(targets);

  for (int round = 0; round < growth.most_rounds; ++round) {
    const double before = squared_residual_;
    if (before <= tuning.negligible_share * squared_spread_ || squared_spread_ == 0.0) break;
    if (!revise_terms(growth)) break;
    result = fit_normalised();
    if (squared_residual_ > tuning.worth_another_round * before) break;
  }
  return result;
}

}  // namespace hdmr_adp
