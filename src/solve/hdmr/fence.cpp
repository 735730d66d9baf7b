#include "solve/hdmr/fence.hpp"

#include <algorithm>
#include <cmath>

#include "solve/hdmr/state_spread.hpp"

namespace hdmr_adp {

bool needs_fence(Space space) { return std::ranges::any_of(space, is_unbounded); }

void add_fence(Space space, const Design& design, std::span<const double> targets,
               const SweepPlan& plan, TermSum& sum) {
  std::vector<Term> terms = sum.tree->terms();
  const Tuning& tuning = plan.tuning;
  const double margin = tuning.fence_margin * std::pow(tuning.margin_shrinkage, plan.sweep);
  const double height = tuning.fence_steepness * inner_range(targets);
  for (int v = 0; v < std::ssize(space) && height > 0.0; ++v) {
    if (!is_unbounded(space[v])) continue;
    const NumericCells& cells = design.numeric_cells()[v];
    const double width = static_cast<double>(cells.edges.back()) - cells.lowest;
    const auto add = [&](Factor::Kind kind, double knot) {
      if (width == 0.0 || knot <= space[v].low() || knot >= space[v].high()) return;
      terms.push_back({{v, kind, value_holding(knot), cells.unit}});
      sum.weights.push_back(static_cast<float>(height / std::pow(width * cells.unit, 2)));
    };
    add(Factor::Kind::below_squared, cells.lowest - margin * width);
    add(Factor::Kind::above_squared, cells.edges.back() + margin * width);
  }
  sum.tree = std::make_shared<const TermTree>(std::move(terms));
}

std::shared_ptr<const TermTree> without_fence(const std::shared_ptr<const TermTree>& tree) {
  std::vector<Term> terms = tree->terms();
  const auto erased = std::erase_if(terms, [](const Term& term) {
    return term.size() == 1 && term[0].is_numeric() && term[0].is_squared() && !term[0].is_smooth();
  });
  return erased == 0 ? tree : std::make_shared<const TermTree>(std::move(terms));
}

}  // namespace hdmr_adp
