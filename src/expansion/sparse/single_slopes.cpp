#include "expansion/sparse/single_slopes.hpp"

namespace hdmr_adp {

SingleSlopes::SingleSlopes(const TermSumEvaluator& evaluator)
    : links_(2), weights_{0.0F, evaluator.root_weight()} {
  using Kind = TermSumEvaluator::Step::Kind;
  std::int32_t node = 1;
  for (const TermSumEvaluator::Step& step : evaluator.program()) {
    if (step.kind == Kind::leaf) {
      folds_.push_back({{node, step.factor}, 0, step.weight});
    } else if (step.kind == Kind::open) {
      links_.push_back({node, step.factor});
      weights_.push_back(step.weight);
      node = static_cast<std::int32_t>(links_.size()) - 1;
    } else {
      folds_.push_back({links_[node], node, 0.0F});
      node = links_[node].parent;
    }
  }
}

float SingleSlopes::differentiate(const FloatPack* means, std::size_t factors,
                                  FloatPack* slopes) const {
  struct Sums {
    float above, below;
  };
  thread_local std::vector<Sums> store;
  if (store.size() < links_.size()) store.resize(links_.size());
  Sums* const sums = store.data();
  for (std::size_t f = 0; f < factors; ++f) slopes[f] = FloatPack{};
  sums[0] = {};
  sums[1] = {1.0F, weights_[1]};
  for (std::size_t node = 2; node < links_.size(); ++node)
    sums[node] = {sums[links_[node].parent].above * means[links_[node].factor][0], weights_[node]};
  for (const auto& [link, node, weight] : folds_) {
    const float below = sums[node].below + weight;
    slopes[link.factor][0] += sums[link.parent].above * below;
    sums[link.parent].below += below * means[link.factor][0];
  }
  return sums[1].below;
}

}  // namespace hdmr_adp
