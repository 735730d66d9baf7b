#include "solve/tabular/stage_minimiser.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

// The paper's F.
PairwiseFunction action_pairs_of(const ModelInfo& info, const Expansion& expansion) {
  const ExpansionLayout& layout = expansion.layout;
  const int first = static_cast<int>(info.states.size());
  std::vector<PairTable> tables;
  for (int m = first; m < layout.variable_count(); ++m) {
    for (int n = m + 1; n < layout.variable_count(); ++n) {
      PairTable table{m - first, n - first, {}};
      for (int a = layout.offset(m); a < layout.offset(m + 1); ++a) {
        for (int b = layout.offset(n); b < layout.offset(n + 1); ++b) {
          table.values.push_back(expansion.coefficients[layout.pair(a, b)]);
        }
      }
      tables.push_back(std::move(table));
    }
  }
  return {sizes_of(info.actions), tables};
}

}  // namespace

StageMinimiser::Relaxed::Relaxed(const ModelInfo& info, const Expansion& expansion,
                                 const Communicator& comm)
    : function(action_pairs_of(info, expansion)),
      relaxation(function, comm),
      enumeration(function, {defaults_of(info.actions), info.max_nondefault_actions},
                  kMaxListedActions) {
  const PhaseScope scope(Phase::eigensolver);
  const int state_cells = expansion.layout.offset(static_cast<int>(info.states.size()));
  const std::size_t width = relaxation.projected_size();
  projections.resize((1 + state_cells) * width);
  for (int cell = -1; cell < state_cells; ++cell) {
    const std::size_t row =
        cell < 0 ? ExpansionLayout::main(state_cells) : expansion.layout.pair(cell, state_cells);
    relaxation.project(std::span(expansion.coefficients).subspan(row, function.cell_count()),
                       std::span(projections).subspan((1 + cell) * width, width));
  }
}

StageMinimiser::StageMinimiser(TupleLister& lister, int stage, Expansion expansion, double phi,
                               const Communicator& comm)
    : lister_(lister),
      stage_(stage),
      phi_(phi),
      loss_to_go_(lister.model().info(), std::move(expansion)) {
  if (phi > 0.0) {
    relaxed_ = std::make_unique<Relaxed>(lister.model().info(), loss_to_go_.expansion(), comm);
  }
}

double StageMinimiser::try_every_action(Values state) {
  tuples_.states.assign(state.begin(), state.end());
  lister_.list(stage_, tuples_);
  return loss_to_go_.best_of(state, tuples_.actions, lister_).loss_to_go;
}

void StageMinimiser::try_promising_actions(Values states, std::span<double> minima) {
  const std::size_t variables = states.size() / minima.size();
  const std::size_t cells = relaxed_->function.cell_count();
  const std::size_t width = relaxed_->relaxation.projected_size();
  linears_.resize(minima.size() * cells);
  solutions_.resize(minima.size() * cells);
  projected_.resize(minima.size() * width);
  for (std::size_t i = 0; i < minima.size(); ++i) {
    minima[i] = loss_to_go_.fix_state(states.subspan(i * variables, variables));
    std::ranges::copy(loss_to_go_.linear(), &linears_[i * cells]);
    // b = U h + U G^T u
    double* projected = &projected_[i * width];
    std::copy_n(relaxed_->projections.begin(), width, projected);
    for (const int cell : loss_to_go_.state_cells()) {
      const double* row = &relaxed_->projections[(1 + cell) * width];
      for (std::size_t j = 0; j < width; ++j) projected[j] += row[j];
    }
  }
  relaxed_->relaxation.solve_projected(projected_, solutions_);

  Values state;
  Feasible feasible;
  if (!lister_.all_feasible()) {
    feasible = [&](Values action) { return lister_.model().feasible(stage_, state, action); };
  }
  for (std::size_t i = 0; i < minima.size(); ++i) {
    state = states.subspan(i * variables, variables);
    const Enumeration::Result best = relaxed_->enumeration.minimize(
        std::span(linears_).subspan(i * cells, cells),
        std::span(solutions_).subspan(i * cells, cells), phi_, feasible);
    // Where few actions are feasible, the model may find them when the enumeration cannot.
    minima[i] = std::isfinite(best.value) ? minima[i] + best.value : try_every_action(state);
  }
}

void StageMinimiser::minimize(Values states, std::span<double> minima) {
  constexpr std::size_t kBatch = 256;
  const PhaseScope scope(Phase::minimiser);
  const std::size_t variables = states.size() / minima.size();
  for (std::size_t first = 0; first < minima.size(); first += relaxed_ ? kBatch : 1) {
    if (relaxed_) {
      const std::size_t count = std::min(kBatch, minima.size() - first);
      try_promising_actions(states.subspan(first * variables, count * variables),
                            minima.subspan(first, count));
    } else {
      minima[first] = try_every_action(states.subspan(first * variables, variables));
    }
  }
}

}  // namespace hdmr_adp
