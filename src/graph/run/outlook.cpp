#include "graph/run/outlook.hpp"

#include <bit>

namespace hdmr_adp::graph {

Outlook::Outlook(const CompiledModel& model) : model_(model), info_(model.problem.info) {
  first_.emplace(info_, model.forecast(), model.forecast().program);
}

void Outlook::ignore_fresh_variables() {
  if (model_.structure.fresh.empty()) return;
  first_.emplace(info_, model_.forecast(), model_.forecaster_without_fresh);
  for (const int variable : model_.structure.fresh) first_->leave_out(variable);
}

Mask Outlook::add_scenarios(Forecaster& forecaster, int stage, const TupleBlock& block, Mask lanes,
                            Forecast& forecast) const {
  for (forecaster.begin(stage, block, lanes); forecaster.advance();) {
    forecast.resize(info_, forecast.count + 1);
    forecaster.store(forecast.scenarios[forecast.count - 1]);
  }
  for (; lanes != 0; lanes &= lanes - 1)
    forecast.loss[std::countr_zero(lanes)] = forecaster.loss(std::countr_zero(lanes));
  return forecaster.dropped();
}

void Outlook::forecast(int stage, const TupleBlock& block, Forecast& forecast) {
  forecast.resize(info_, 0);
  const Mask dropped = add_scenarios(*first_, stage, block, first_lanes(block.count), forecast);
  if (dropped == 0) return;
  for (Scenario& scenario : std::span(forecast.scenarios).first(forecast.count)) {
    for (Mask left = dropped; left != 0; left &= left - 1)
      scenario.weight[std::countr_zero(left)] = 0.0F;
  }
  if (!second_) second_.emplace(info_, *model_.drawn, model_.drawn->program);
  add_scenarios(*second_, stage, block, dropped, forecast);
}

void Outlook::expect(int stage, const TupleBlock& block, const TermSumEvaluator& function,
                     std::span<double, kLanes> losses, std::span<double, kLanes> means) {
  Mask left = first_lanes(block.count);
  // The merged coordinates of release 1.0 may join what DrawnMeans keeps apart.
  if (model_.drawn && !function.merges().empty()) {
    forecast(stage, block, stored_);
    return stored_.expect(info_, function, block.count, losses, means);
  }
  if (model_.is_summed) {
    std::ranges::fill(means, 0.0);
    stored_.resize(info_, 1);
    for (first_->begin(stage, block, left); first_->advance();) {
      first_->store(stored_.scenarios[0]);
      stored_.scenarios[0].add_mean(info_, function, block.count, means);
    }
    for (int lane = 0; lane < block.count; ++lane) losses[lane] = first_->loss(lane);
    left = first_->dropped();
  }
  if (left == 0) return;
  if (!drawn_means_) drawn_means_.emplace(info_, *model_.drawn, *model_.drawn_programs);
  drawn_means_->expect(stage, block, left, function, losses, means);
}

void Outlook::expect_without_bias(int stage, const TupleBlock& block,
                                  const TermSumEvaluator& function,
                                  std::span<double, kLanes> losses,
                                  std::span<double, kLanes> means) {
  if (model_.summed->plan.is_exact || !function.merges().empty())
    return expect(stage, block, function, losses, means);
  if (!fair_means_)
    fair_means_.emplace(info_, model_.fair_draws().forecast, model_.fair_draws().programs);
  fair_means_->expect(stage, block, first_lanes(block.count), function, losses, means);
}

void Outlook::differentiate(int stage, const TupleBlock& block, const TermSumEvaluator& function,
                            Slopes& slopes) {
  if (!first_slopes_) first_slopes_.emplace(info_, model_.slopes(model_.forecast()));
  const Mask dropped =
      first_slopes_->differentiate(stage, block, first_lanes(block.count), function, slopes);
  if (dropped == 0) return;
  if (!second_slopes_) second_slopes_.emplace(info_, model_.slopes(*model_.drawn));
  second_slopes_->differentiate(stage, block, dropped, function, slopes);
}

}  // namespace hdmr_adp::graph
