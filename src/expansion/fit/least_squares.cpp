#include "expansion/fit/least_squares.hpp"

#include <numeric>

namespace hdmr_adp {
namespace {

// The matrix times a vector, on every rank.
std::vector<double> times(const DealtRows& matrix, std::span<const double> vector) {
  Dealt<double> product(matrix.deal());
  for (const Chunk& block : matrix.deal().own_blocks()) {
    for (std::size_t i = block.first; i < block.first + block.size; ++i)
      product.at(i)[0] = dot(vector, matrix.at(i));
  }
  return product.whole();
}

}  // namespace

void LeastSquares::factorise() {
  if (equations_) return;
  Products products = columns_.multiply(*tree_, targets_, {});
  scales_ = std::move(products.scales);
  projections_ = std::move(products.projections);
  equations_.emplace(std::move(products.gram));
}

void LeastSquares::aim_at(std::span<const float> targets) {
  targets_ = targets;
  projections_ = {};
}

Vector LeastSquares::solve() {
  factorise();
  if (projections_.size() == 0) projections_ = columns_.project(*tree_, scales_, targets_.value());
  Vector weights = equations_.value().solve(projections_);
  for (int t = 0; t < weights.size(); ++t) weights[t] *= scale_of(t);
  return weights;
}

Vector LeastSquares::solve(Vector products) {
  factorise();
  for (int t = 0; t < products.size(); ++t) products[t] *= scale_of(t);
  projections_ = std::move(products);
  return solve();
}

bool LeastSquares::revise(const Dictionary& dictionary, std::span<const float> residuals,
                          double squares, const Growth& growth, std::vector<double>& base) {
  const FitTuning& tuning = design_.tuning();
  std::vector<Term> terms = tree_->terms();
  const int old_count = static_cast<int>(terms.size());
  const std::size_t count =
      kBlockRows / 2 + static_cast<std::size_t>(tuning.offered_share * growth.most_terms);
  std::ranges::move(propose_terms(design_, dictionary, terms, residuals, count, growth.most_order,
                                  growth.allowed),
                    std::back_inserter(terms));
  const TermTree offered(std::move(terms));
  const DealtRows nothing_known;
  Products products =
      columns_.multiply(offered, targets_, equations_ ? equations_->gram() : nothing_known);
  if (!equations_) {
    std::vector<int> old(old_count);
    std::iota(old.begin(), old.end(), 0);
    equations_.emplace(submatrix(products.gram, old));
  }
  Vector leaving = Vector::Zero(products.projections.size());
  for (int t = 1; t < std::ssize(base); ++t)
    leaving[t] = base[t] / products.scales[offered.node_of(t)];

  const double least_gain = tuning.chance_gain * squares / growth.observations;
  const std::vector<int> kept = equations_->select(
      products.gram, products.projections, leaving,
      {least_gain, growth.drop_idle_terms ? least_gain * tuning.share_to_stay : 0.0,
       growth.most_terms, count / 3, growth.fixed_terms});

  if (!base.empty()) {
    for (const int t : kept) leaving[t] = 0.0;
    const std::vector<double> left = times(products.gram, entries_of(leaving));
    products.projections += Eigen::Map<const Vector>(left.data(), leaving.size());
    base.resize(offered.terms().size(), 0.0);
    for (std::size_t k = 0; k < kept.size(); ++k) base[k] = base[kept[k]];
    base.resize(kept.size());
  }
  const bool changed = std::ssize(kept) != old_count || kept.back() >= old_count;
  if (changed) {
    std::vector<Term> chosen;
    chosen.reserve(kept.size());
    for (const int t : kept) chosen.push_back(offered.terms()[t]);
    tree_ = std::make_shared<const TermTree>(std::move(chosen));
  }
  projections_ = picked(products.projections, kept);
  scales_.assign(tree_->nodes().size(), 0.0);
  for (std::size_t k = 0; k < kept.size(); ++k)
    scales_[tree_->node_of(k)] = products.scales[offered.node_of(kept[k])];
  return changed;
}

}  // namespace hdmr_adp
