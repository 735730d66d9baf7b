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
      tree_(std::move(terms)),
      scales_(scales_of(*tree_)),
      equations_(penalised_gram(*tree_, scales_, {})),
      changes_(design.rows().own_count()),
      residuals_(design.rows().own_count()) {}

// A column of zeros still has its penalty, which is all that holds its weight.
std::vector<double> Regression::scales_of(const TermTree& tree) const {
  std::vector<double> scales = design_.column_scales(tree);
  for (std::size_t t = 1; t < tree.terms().size(); ++t) {
    double& scale = scales[tree.node_of(t)];
    if (scale == 0.0)
      scale = std::ldexp(1.0, -std::ilogb(dictionary_.penalty(tree.terms()[t])) / 2);
  }
  return scales;
}

DealtRows Regression::penalised_gram(const TermTree& tree, std::span<const double> scales,
                                     const DealtRows& known) const {
  DealtRows gram = gram_matrix(design_, tree, scales, known);
  for (std::size_t t = std::max<std::size_t>(known.size(), 1); t < gram.size(); ++t) {
    if (gram.deal().owns(t))
      gram.at(t)[t] += dictionary_.penalty(tree.terms()[t]) * std::pow(scales[tree.node_of(t)], 2);
  }
  return gram;
}

void Regression::normalise(std::span<const double> targets) {
  std::ranges::fill(residuals_, 0.0F);
  if (std::ranges::any_of(prior_, [](float weight) { return weight != 0.0F; })) {
    design_.evaluate({tree_, prior_}, residuals_);
  }
  const auto change = [&](std::size_t row) { return targets[row] - residuals_[row]; };
  std::array<double, 4> extremes;
  extremes.fill(-std::numeric_limits<double>::infinity());
  for (std::size_t row = 0; row < targets.size(); ++row) {
    extremes = {std::max(extremes[0], -targets[row]), std::max(extremes[1], targets[row]),
                std::max(extremes[2], -change(row)), std::max(extremes[3], change(row))};
  }
  design_.comm().max(extremes);
  // Adding zero turns -0 into 0, whichever rank supplied it.
  lowest_target_ = -extremes[0] + 0.0;
  highest_target_ = extremes[1] + 0.0;
  middle_ = (extremes[3] - extremes[2]) / 2 + 0.0;
  half_range_ = (extremes[3] + extremes[2]) / 2 + 0.0;
  const double scale = half_range_ > 0.0 ? 1 / half_range_ : 0.0;
  for (std::size_t row = 0; row < targets.size(); ++row)
    changes_[row] = static_cast<float>((change(row) - middle_) * scale);
}

Fit Regression::fit_normalised(std::span<const double> targets, int checked_rows) {
  const Vector solution = equations_.solve(design_.project(*tree_, scales_, changes_));

  Fit fit{.sum = {tree_, std::vector<float>(solution.size()), middle_},
          .lowest_target = lowest_target_,
          .highest_target = highest_target_};
  for (int t = 0; t < solution.size(); ++t) {
    fit.sum.weights[t] = static_cast<float>(solution[t] * scales_[tree_->node_of(t)]);
  }
  design_.evaluate(fit.sum, residuals_, checked_rows);
  for (int t = 0; t < solution.size(); ++t) {
    fit.sum.weights[t] = static_cast<float>(prior_[t] + fit.sum.weights[t] * half_range_);
  }

  std::vector<ResidualSums> by_chunk(design_.rows().blocks());
  design_.for_each_chunk([&](const Design::Chunk& chunk) {
    ResidualSums& sums = by_chunk[chunk.index];
    for (int row = 0; row < std::min(chunk.rows, checked_rows); ++row) {
      const double target = targets[chunk.first_place + row] - lowest_target_;
      const double residual =
          changes_[chunk.first_place + row] - residuals_[chunk.first_place + row];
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
  squared_residual_ = half_range_ * half_range_ * total(&ResidualSums::squared_residual);
  squared_spread_ = std::max(0.0, total(&ResidualSums::squared_target) -
                                      std::pow(total(&ResidualSums::target), 2) / weight);
  fit.error = std::sqrt(squared_residual_ / weight);
  fit.spread = std::sqrt(squared_spread_ / weight);
  const double held_out_weight = total(&ResidualSums::held_out_weight);
  fit.held_out_error =
      held_out_weight > 0.0
          ? half_range_ *
                std::sqrt(total(&ResidualSums::held_out_squared_residual) / held_out_weight)
          : std::numeric_limits<double>::quiet_NaN();
  return fit;
}

void Regression::set_targets(std::span<const double> targets, std::span<const float> prior) {
  prior_.assign(prior.begin(), prior.end());
  prior_.resize(tree_->terms().size(), 0.0F);
  prior_[0] = 0.0F;  // the constant is free
  normalise(targets);
}

Fit Regression::fit(std::span<const double> targets, std::span<const float> prior) {
  constexpr int kCheckedRows = 256;
  set_targets(targets, prior);
  return fit_normalised(targets, kCheckedRows);
}

bool Regression::revise_terms(const Growth& growth) {
  std::vector<Term> terms = tree_->terms();
  const int old_count = static_cast<int>(terms.size());
  for (Term& term : propose_terms(design_, dictionary_, terms, residuals_, growth.short_list,
                                  growth.most_order, growth.allowed)) {
    terms.push_back(std::move(term));
  }
  const TermTree offered(std::move(terms));
  const std::vector<double> scales = scales_of(offered);
  const DealtRows gram = penalised_gram(offered, scales, equations_.gram());
  const Vector projections = design_.project(offered, scales, changes_);
  Vector scaled_prior = Vector::Zero(projections.size());
  for (int t = 1; t < old_count; ++t)
    scaled_prior[t] = prior_[t] / (scales[offered.node_of(t)] * half_range_);

  const FitTuning& tuning = design_.tuning();
  const double least_gain =
      tuning.chance_gain * squared_residual_ / (half_range_ * half_range_ * growth.observations);
  const SelectionRule rule{
      least_gain, growth.drop_idle_terms ? least_gain * tuning.share_to_stay : 0.0,
      growth.most_terms, static_cast<std::size_t>(tuning.contested_share * growth.most_terms) + 1};
  const std::vector<int> kept = equations_.select(gram, projections, scaled_prior, rule);
  if (std::ssize(kept) == old_count && kept.back() < old_count) return false;

  std::vector<Term> chosen;
  chosen.reserve(kept.size());
  for (const int index : kept) chosen.push_back(offered.terms()[index]);
  tree_ = std::make_shared<const TermTree>(std::move(chosen));
  scales_.assign(tree_->nodes().size(), 0.0);
  prior_.resize(offered.terms().size(), 0.0F);
  for (std::size_t t = 0; t < kept.size(); ++t) {
    prior_[t] = prior_[kept[t]];
    scales_[tree_->node_of(t)] = scales[offered.node_of(kept[t])];
  }
  prior_.resize(kept.size());
  return true;
}

Fit Regression::adapt(std::span<const double> targets, const Growth& growth,
                      std::span<const float> prior) {
  const FitTuning& tuning = design_.tuning();
  set_targets(targets, prior);
  Fit result = fit_normalised(targets);

  for (int round = 0; round < growth.most_rounds; ++round) {
    const double before = squared_residual_;
    if (before <= tuning.negligible_share * squared_spread_ || squared_spread_ == 0.0) break;
    if (!revise_terms(growth)) break;
    if (!prior.empty()) normalise(targets);
    result = fit_normalised(targets);
    const bool is_full = tree_->terms().size() >= growth.most_terms;
    if (squared_residual_ >
        (is_full ? tuning.worth_a_contest : tuning.worth_another_round) * before)
      break;
  }
  return result;
}

}  // namespace hdmr_adp
