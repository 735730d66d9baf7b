#include "expansion/sparse/variable_effects.hpp"

#include <cmath>
#include <numeric>

#include "expansion/sparse/factor_rows.hpp"

namespace hdmr_adp {
namespace {

template <int P>
[[gnu::always_inline]] inline void add_factors_on(std::span<const Factor> factors,
                                                  const FloatPack* weights, bool of_slopes,
                                                  const FloatPack* x, FloatPack* out) {
  const FloatPack zero{};
  FloatPack total[P] = {};
  for (const Factor& factor : factors) {
    const float knot =
        factor.is_numeric() ? float_in(factor.knot) : static_cast<float>(factor.knot);
    const float rise = (factor.is_numeric() ? factor.unit : 1.0F) * (factor.rises() ? 1.0F : -1.0F);
    const FloatPack least = zero + (factor.is_smooth() ? -HUGE_VALF : 0.0F);
    const auto add = [&](const auto& at) __attribute__((always_inline)) {
      for (int p = 0; p < P; ++p) {
        const FloatPack line = rise * (x[p] - knot);
        total[p] += weights[p] * at(line > least ? line : least);
      }
    };
    if (!factor.is_hinge()) {
      const float if_so = factor.kind == Factor::Kind::equals ? 1.0F : -1.0F;
      for (int p = 0; p < P && !of_slopes; ++p)
        total[p] += x[p] == knot ? if_so * weights[p] : zero;
    } else if (factor.is_squared()) {
      add([&](FloatPack hinge) __attribute__((always_inline)) {
        return hinge * (of_slopes ? zero + 2 * rise : hinge);
      });
    } else if (of_slopes) {
      add([&](FloatPack hinge)
              __attribute__((always_inline)) { return hinge > least ? zero + rise : zero; });
    } else {
      add([](FloatPack hinge) __attribute__((always_inline)) { return hinge; });
    }
    weights += P;
  }
  for (int p = 0; p < P; ++p) out[p] = total[p];
}

HDMR_ADP_VECTORISED
void add_factors(std::span<const Factor> factors, const FloatPack* weights, bool of_slopes,
                 int lanes, const LaneRow& x, LaneRow& out) {
  packs_for(lanes) == 1 ? add_factors_on<1>(factors, weights, of_slopes, packs(x), packs(out))
                        : add_factors_on<kPacks>(factors, weights, of_slopes, packs(x), packs(out));
}

}  // namespace

void VariableEffects::evaluate(const TermSumEvaluator& sum, std::span<const LaneVariable> variables,
                               int lanes, LaneRow& out) {
  factors_ = sum.factors();
  lanes_ = lanes;
  firsts_.assign(variables.size() + sum.merges().size() + 1, 0);
  for (const Factor& factor : factors_) ++firsts_[factor.variable + 1];
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  slopes_.resize(factors_.size() + 1);
  sum.differentiate(factor_rows(factors_, sum.merges(), variables, lanes).means, lanes, out,
                    packs(slopes_[0]));
}

void VariableEffects::add_up(int variable, bool of_slopes, const LaneRow& x, LaneRow& out) const {
  const int first = firsts_[variable];
  add_factors(factors_.subspan(first, firsts_[variable + 1] - first),
              packs(slopes_[0]) + first * packs_for(lanes_), of_slopes, lanes_, x, out);
}

void VariableEffects::effect_at(int variable, const LaneRow& x, LaneRow& out) const {
  add_up(variable, false, x, out);
}

void VariableEffects::slope_at(int variable, const LaneRow& x, LaneRow& out) const {
  add_up(variable, true, x, out);
}

}  // namespace hdmr_adp
