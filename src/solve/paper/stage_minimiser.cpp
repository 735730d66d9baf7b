#include "solve/paper/stage_minimiser.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/profile.hpp"
#include "model/action_space.hpp"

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
                  kMaxTabulatedActions) {}

StageMinimiser::StageMinimiser(TupleLister& lister, int stage, Expansion expansion, double phi,
                               const Communicator& comm)
    : lister_(lister),
      stage_(stage),
      phi_(phi),
      loss_to_go_(lister.model().info(), std::move(expansion)),
      rounded_(lister.model().info().actions.size()) {
  if (phi > 0.0) {
    relaxed_ = std::make_unique<Relaxed>(lister.model().info(), loss_to_go_.expansion(), comm);
  }
}

double StageMinimiser::try_every_action(Values state) {
  tuples_.states.assign(state.begin(), state.end());
  lister_.list(stage_, tuples_);
  return loss_to_go_.best_of(state, tuples_.actions, lister_).loss_to_go;
}

// Near phi = 1, Z^phi is nearly always one point, which needs no enumeration. If it clearly is,
// this puts it in rounded_.
inline bool StageMinimiser::round_uniquely(std::span<const double> relaxed) {
  constexpr double kMargin = 1e-6;
  const PairwiseFunction& function = relaxed_->function;
  const double bar = phi_ * (1.0 - kMargin);
  // A second-best value is out if second - least < bar * (best - least).
  double least = 0.0;
  double worst_excess = -std::numeric_limits<double>::infinity();
  for (int m = 0; m < function.variable_count(); ++m) {
    const double* entries = &relaxed[function.offset(m)];
    double best = entries[0];
    double second = -std::numeric_limits<double>::infinity();
    Value choice = 0;
    least = std::min(least, best);
    for (Value value = 1; value < function.size(m); ++value) {
      const double entry = entries[value];
      choice = std::max(choice, value * static_cast<Value>(entry > best));
      second = std::max(second, std::min(best, entry));
      best = std::max(best, entry);
      least = std::min(least, entry);
    }
    rounded_[m] = choice;
    worst_excess = std::max(worst_excess, second - bar * best);
  }
  return worst_excess < (1.0 - bar) * least;
}

inline double StageMinimiser::action_terms(std::span<const double> linear, Values action) const {
  const PairwiseFunction& function = relaxed_->function;
  double total = 0.0;
  for (int m = 0; m < function.variable_count(); ++m)
    total += function.added_value(linear, action, m);
  return total;
}

void StageMinimiser::try_promising_actions(Values states, std::span<double> minima) {
  const std::size_t variables = states.size() / minima.size();
  const std::size_t cells = relaxed_->function.cell_count();
  linears_.resize(minima.size() * cells);
  solutions_.resize(minima.size() * cells);
  for (std::size_t i = 0; i < minima.size(); ++i) {
    minima[i] = loss_to_go_.fix_state(states.subspan(i * variables, variables));
    std::ranges::copy(loss_to_go_.linear(), &linears_[i * cells]);
  }
  relaxed_->relaxation.solve_batch(linears_, solutions_);

  const Model& model = lister_.model();
  Values state;
  Feasible feasible;
  if (!lister_.all_feasible()) {
    feasible = [&](Values action) {
      return within_budget(model.info(), action) && model.feasible(stage_, state, action);
    };
  }
  for (std::size_t i = 0; i < minima.size(); ++i) {
    state = states.subspan(i * variables, variables);
    const std::span<const double> linear = std::span(linears_).subspan(i * cells, cells);
    const std::span<const double> solution = std::span(solutions_).subspan(i * cells, cells);
    const double best =
        round_uniquely(solution) && (!feasible || feasible(rounded_))
            ? action_terms(linear, rounded_)
            : relaxed_->enumeration.minimize(linear, solution, phi_, feasible).value;
    // Where few actions are feasible, the model may find them when the enumeration cannot.
    minima[i] = std::isfinite(best) ? minima[i] + best : try_every_action(state);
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
