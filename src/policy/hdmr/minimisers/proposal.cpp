#include "policy/hdmr/minimisers/proposal.hpp"

#include <map>
#include <utility>

#include "core/space.hpp"

namespace hdmr_adp {
namespace {

PairwiseFunction action_pairs(const ModelInfo& info, const TermSum& advantage) {
  const int shift = static_cast<int>(info.states.size());
  std::map<std::pair<int, int>, std::vector<double>> tables;
  for (std::size_t t = 0; t < advantage.weights.size(); ++t) {
    const Term& term = advantage.tree->terms()[t];
    if (term.size() != 2 || term[0].variable < shift || term[1].variable < shift) continue;
    const Value rows = info.actions[term[0].variable - shift].size;
    const Value columns = info.actions[term[1].variable - shift].size;
    std::vector<double>& table = tables[{term[0].variable - shift, term[1].variable - shift}];
    table.resize(static_cast<std::size_t>(rows) * columns);
    for (Value i = 0; i < rows; ++i) {
      for (Value j = 0; j < columns; ++j) {
        table[i * columns + j] += advantage.weights[t] * term[0].at(i) * term[1].at(j);
      }
    }
  }
  std::vector<PairTable> pairs;
  pairs.reserve(tables.size());
  for (auto& [variables, table] : tables) {
    pairs.push_back({variables.first, variables.second, std::move(table)});
  }
  return {sizes_of(info.actions), pairs};
}

}  // namespace

Proposal::Proposal(const ModelInfo& info, TermSum advantage, const Communicator& ranks)
    : advantage_(std::move(advantage)),
      state_variables_(static_cast<int>(info.states.size())),
      function_(action_pairs(info, advantage_)),
      relaxation_(function_, ranks),
      search_(function_, {defaults_of(info.actions), info.max_nondefault_actions}),
      linear_(function_.cell_count()),
      relaxed_(function_.cell_count()),
      factor_weights_(advantage_.tree->factors().size()) {}

void Proposal::set_state(Values state) {
  // Along a path of the tree: the product of its state factors, and its action factor if any.
  struct Path {
    double product = 1.0;
    int action_factor = -1;
  };
  std::array<Path, kMaxTermOrder + 1> paths;
  const auto& nodes = advantage_.tree->nodes();
  const auto& factors = advantage_.tree->factors();
  std::ranges::fill(factor_weights_, 0.0);
  for (int n = 1; n < std::ssize(nodes);) {
    const TermTree::Node& node = nodes[n];
    const Factor& factor = factors[node.factor];
    Path path = paths[node.depth - 1];
    if (factor.variable < state_variables_) {
      path.product *= factor.at(state[factor.variable]);
    } else if (path.action_factor < 0) {
      path.action_factor = node.factor;
    } else {
      path.product = 0.0;  // a pair of actions, which is in F
    }
    if (node.term >= 0 && path.action_factor >= 0) {
      factor_weights_[path.action_factor] += advantage_.weights[node.term] * path.product;
    }
    paths[node.depth] = path;
    n = path.product == 0.0 ? node.end : n + 1;
  }

  std::ranges::fill(linear_, 0.0);
  for (std::size_t f = 0; f < factors.size(); ++f) {
    if (factor_weights_[f] == 0.0) continue;
    const int variable = factors[f].variable - state_variables_;
    for (Value x = 0; x < function_.size(variable); ++x) {
      linear_[function_.offset(variable) + x] += factor_weights_[f] * factors[f].at(x);
    }
  }
}

double Proposal::change(Values action, int variable, Value value) const {
  const double* own = &linear_[function_.offset(variable)];
  double change = own[value] - own[action[variable]];
  for (const PairwiseFunction::Link& link : function_.links(variable)) {
    const double* column = &link.table[action[link.other]];
    const Value stride = function_.size(link.other);
    change += column[value * stride] - column[action[variable] * stride];
  }
  return change;
}

const Candidates& Proposal::candidates(const SearchEffort& effort, const Feasible& feasible) {
  relaxation_.solve(linear_, relaxed_);
  return search_.minimize(linear_, relaxed_, effort, feasible);
}

}  // namespace hdmr_adp
