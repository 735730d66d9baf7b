#include "hdmr/term_effects.hpp"

#include <map>
#include <numeric>
#include <utility>

namespace hdmr_adp {
namespace {

class FactorMoments {
 public:
  FactorMoments(Space space, std::span<const std::int64_t> counts)
      : offsets_(cell_offsets(space)), counts_(counts) {}

  double mean(const Factor& factor) const {
    return expect(factor.variable, [&](Value x) { return factor.at(x); });
  }
  double covariance(const Factor& a, const Factor& b) {
    const auto [entry, is_new] = covariances_.try_emplace({a, b});
    if (is_new) {
      entry->second =
          expect(a.variable, [&](Value x) { return a.at(x) * b.at(x); }) - mean(a) * mean(b);
    }
    return entry->second;
  }

  template <class Function>
  double expect(int variable, const Function& function) const {
    double sum = 0.0;
    double count = 0.0;
    for (int cell = offsets_[variable]; cell < offsets_[variable + 1]; ++cell) {
      sum += static_cast<double>(counts_[cell]) * function(cell - offsets_[variable]);
      count += static_cast<double>(counts_[cell]);
    }
    return sum / count;
  }

 private:
  std::vector<int> offsets_;
  std::span<const std::int64_t> counts_;
  std::map<std::pair<Factor, Factor>, double> covariances_;
};

}  // namespace

TermEffects effects_of(const TermSum& sum, Space space, std::span<const std::int64_t> cell_counts) {
  const std::vector<int> offsets = cell_offsets(space);
  FactorMoments moments(space, cell_counts);
  TermEffects effects;
  effects.curves.assign(offsets.back(), 0.0);

  // A term adds to the component of one or two of its factors: those factors, centred, times the
  // means of the others.
  std::map<std::pair<int, int>, std::map<std::pair<Factor, Factor>, double>> pairs;
  for (std::size_t t = 0; t < sum.weights.size(); ++t) {
    Term term = sum.tree->terms()[t];
    std::ranges::sort(term);
    std::vector<double> means;
    for (const Factor& factor : term) means.push_back(moments.mean(factor));
    for (std::size_t i = 0; i < term.size(); ++i) {
      for (std::size_t j = i; j < term.size(); ++j) {
        double weight = sum.weights[t];
        for (std::size_t k = 0; k < term.size(); ++k) weight *= k == i || k == j ? 1.0 : means[k];
        if (j != i) {
          pairs[{term[i].variable, term[j].variable}][{term[i], term[j]}] += weight;
          continue;
        }
        for (Value x = 0; x < space[term[i].variable].size; ++x) {
          effects.curves[offsets[term[i].variable] + x] += weight * (term[i].at(x) - means[i]);
        }
      }
    }
  }

  for (int v = 0; v < std::ssize(space); ++v) {
    const double* curve = &effects.curves[offsets[v]];
    effects.components.push_back(
        {v, -1, moments.expect(v, [&](Value x) { return curve[x] * curve[x]; })});
  }
  for (const auto& [variables, parts] : pairs) {
    double variance = 0.0;
    for (const auto& [a, weight_a] : parts) {
      for (const auto& [b, weight_b] : parts) {
        variance += weight_a * weight_b * moments.covariance(a.first, b.first) *
                    moments.covariance(a.second, b.second);
      }
    }
    effects.components.push_back({variables.first, variables.second, variance});
  }

  std::erase_if(effects.components, [](const auto& part) { return part.share <= 0.0; });
  double total = 0.0;
  for (const auto& component : effects.components) total += component.share;
  for (auto& component : effects.components) component.share /= total;
  std::ranges::stable_sort(effects.components, std::greater(), &TermEffects::Component::share);
  return effects;
}

}  // namespace hdmr_adp
