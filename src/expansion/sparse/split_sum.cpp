#include "expansion/sparse/split_sum.hpp"

#include <map>

#include "expansion/sparse/factor_rows.hpp"

namespace hdmr_adp {
namespace {

// Calls use(term, its kPacks packs) for each term that is not 0 in every lane.
template <class Use>
[[gnu::always_inline]] inline void for_each_product(const TermTree& tree, FactorRows rows,
                                                    const Use& use) {
  FloatPack products[(kMaxTermOrder + 1) * kPacks];
  for (int p = 0; p < kPacks; ++p) products[p] = FloatPack{} + 1.0F;
  const std::vector<TermTree::Node>& nodes = tree.nodes();
  for (int n = 0; n < std::ssize(nodes); ++n) {
    const TermTree::Node& node = nodes[n];
    FloatPack* own = products + node.depth * kPacks;
    if (n > 0 && rows.live[node.factor] == 0) {
      n = node.end - 1;
      continue;
    }
    for (int p = 0; n > 0 && p < kPacks; ++p)
      own[p] = own[p - kPacks] * rows.means[node.factor * kPacks + p];
    if (node.term >= 0) use(node.term, own);
  }
}

HDMR_ADP_VECTORISED
void average_terms(const TermTree& tree, FactorRows rows, float* means) {
  for_each_product(
      tree, rows, [&](int term, const FloatPack* x) __attribute__((always_inline)) {
        const FloatPack t = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
        means[term] = (((t[0] + t[4]) + (t[1] + t[5])) + ((t[2] + t[6]) + (t[3] + t[7]))) / kLanes;
      });
  static_assert(kPacks == 8 && kPackWidth == 8);
}

HDMR_ADP_VECTORISED
void weigh_terms(const TermTree& tree, FactorRows rows, const float* weights, LaneRow& out) {
  FloatPack total[kPacks] = {};
  for_each_product(
      tree, rows, [&](int term, const FloatPack* x) __attribute__((always_inline)) {
        for (int p = 0; p < kPacks; ++p) total[p] += weights[term] * x[p];
      });
  for (int p = 0; p < kPacks; ++p) packs(out)[p] = total[p];
}

}  // namespace

SplitSum::SplitSum(const TermTree& tree, std::span<const float> weights,
                   const std::vector<bool>& is_outer) {
  std::array<std::map<Term, int>, 2> numbers;
  std::array<std::vector<Term>, 2> terms;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    std::array<Term, 2> halves;
    for (const Factor& factor : tree.terms()[t])
      halves[is_outer[factor.variable] ? 1 : 0].push_back(factor);
    std::array<int, 2> found{};
    for (const int side : {0, 1}) {
      const auto [entry, added] = numbers[side].try_emplace(halves[side], terms[side].size());
      if (added) terms[side].push_back(halves[side]);
      found[side] = entry->second;
    }
    parts_.push_back({found[0], found[1], weights[t]});
  }
  inner_.emplace(std::move(terms[0]));
  outer_.emplace(std::move(terms[1]));
}

void SplitSum::average_inner(std::span<const LaneVariable> variables,
                             std::vector<float>& coefficients) const {
  thread_local std::vector<float> means;
  means.assign(inner_->terms().size(), 0.0F);
  average_terms(*inner_, factor_rows(inner_->factors(), {}, variables, kLanes), means.data());
  coefficients.assign(outer_->terms().size(), 0.0F);
  for (const Part& part : parts_) coefficients[part.outer] += part.weight * means[part.inner];
}

void SplitSum::evaluate_outer(std::span<const float> coefficients,
                              std::span<const LaneVariable> variables, LaneRow& out) const {
  weigh_terms(*outer_, factor_rows(outer_->factors(), {}, variables, kLanes), coefficients.data(),
              out);
}

}  // namespace hdmr_adp
