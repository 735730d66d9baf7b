#include "solve/hdmr/fit/fence.hpp"

#include <algorithm>
#include <cmath>

namespace hdmr_adp {

bool needs_fence(const SweepPlan& plan) {
  return std::ranges::any_of(Space(plan.info.states).first(plan.own_variables), is_unbounded);
}

TermSum fence_around(const SweepPlan& plan, const Design& design) {
  const RealTuning& tuning = plan.tuning.real;
  const double margin = tuning.fence_margin * std::pow(tuning.margin_shrinkage, plan.sweep);
  std::vector<Term> terms(1);
  std::vector<float> weights(1);
  for (int v = 0; v < plan.own_variables; ++v) {
    const Variable& variable = plan.info.states[v];
    if (!is_unbounded(variable)) continue;
    const NumericCells& cells = design.numeric_cells()[v];
    const double width = static_cast<double>(cells.edges.back()) - cells.lowest;
    const auto add = [&](Factor::Kind kind, double knot) {
      if (width == 0.0 || knot <= variable.low() || knot >= variable.high()) return;
      terms.push_back({{v, kind, value_holding(knot), cells.unit}});
      weights.push_back(static_cast<float>(std::pow(width * cells.unit, -2)));
    };
    add(Factor::Kind::below_squared, cells.lowest - margin * width);
    add(Factor::Kind::above_squared, cells.edges.back() + margin * width);
  }
  return {std::make_shared<const TermTree>(std::move(terms)), std::move(weights)};
}

void add_fence(const TermSum& fence, double height, TermSum& sum) {
  std::vector<Term> terms = sum.tree->terms();
  for (std::size_t t = 1; t < fence.weights.size() && height > 0.0; ++t) {
    terms.push_back(fence.tree->terms()[t]);
    sum.weights.push_back(static_cast<float>(height * fence.weights[t]));
  }
  sum.tree = std::make_shared<const TermTree>(std::move(terms));
}

bool is_of_fence(const Term& term) {
  return term.size() == 1 && term[0].is_numeric() && term[0].is_squared() && !term[0].is_smooth();
}

}  // namespace hdmr_adp
