#include "expansion/sparse/merged_lanes.hpp"

namespace hdmr_adp {
namespace {

HDMR_ADP_VECTORISED
void add_certain_member(const MergedCoordinate::Member& member, const Value* values, Value* sums) {
  const Value start = member.reversed_from;
  const Value slope = start > 0 ? -1 : 1;
  for (int lane = 0; lane < kLanes; ++lane) sums[lane] += start + slope * values[lane];
}

HDMR_ADP_VECTORISED
void convolve_member(std::span<const LaneRow> sum, const MergedCoordinate::Member& member,
                     const LaneVariable& variable, LaneRow* out) {
  for (Value x = 0; x < variable.size; ++x) {
    const FloatPack* probability = packs(variable.probabilities[x]);
    LaneRow* shifted = out + member.of(x);
    for (std::size_t k = 0; k < sum.size(); ++k) {
      for (int p = 0; p < kPacks; ++p) packs(shifted[k])[p] += packs(sum[k])[p] * probability[p];
    }
  }
}

HDMR_ADP_VECTORISED
void distribution_to_hinges(std::span<LaneRow> rows) {
  LaneRow tail{};
  LaneRow expected{};
  for (std::size_t k = rows.size(); k-- > 0;) {
    for (int p = 0; p < kPacks; ++p) {
      const FloatPack probability = packs(rows[k])[p];
      packs(rows[k])[p] = packs(expected)[p];
      packs(tail)[p] += probability;
      packs(expected)[p] += packs(tail)[p];
    }
  }
}

HDMR_ADP_VECTORISED
bool look_up_hinge(const Factor& hinge, const Value* __restrict certain_sum,
                   const float* __restrict table, Value last, float* __restrict out) {
  const Value knot = hinge.knot;
  // max(k - x, 0) = max(x - k, 0) + k - x
  const float mirror = hinge.kind == Factor::Kind::below ? 1.0F : 0.0F;
  int any = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Value k = knot - certain_sum[lane];
    const Value row = k < 0 ? 0 : k > last ? last : k;
    const float above = table[row * kLanes + lane] + static_cast<float>(k < 0 ? -k : 0);
    out[lane] = above + mirror * (static_cast<float>(k) - table[lane]);
    any |= static_cast<int>(out[lane] != 0.0F);
  }
  return any != 0;
}

HDMR_ADP_VECTORISED
bool certain_hinge(const Factor& hinge, const Value* __restrict sum, float* __restrict out) {
  const Value knot = hinge.knot;
  const Value slope = hinge.kind == Factor::Kind::below ? -1 : 1;
  int any = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Value line = slope * (sum[lane] - knot);
    out[lane] = static_cast<float>(line > 0 ? line : 0);
    any |= static_cast<int>(line > 0);
  }
  return any != 0;
}

}  // namespace

void MergedLanes::select(const MergedCoordinate& merge, std::span<const LaneVariable> variables) {
  certain_sum_.fill(0);
  uncertain_.clear();
  for (const MergedCoordinate::Member& member : merge.members) {
    if (const Value* values = variables[member.variable].values) {
      add_certain_member(member, values, certain_sum_.data());
    } else {
      uncertain_.push_back(member);
    }
  }
  // Coordinates often differ only in their certain members.
  if (!has_table_ || uncertain_ != tabulated_) tabulate(variables);
}

void MergedLanes::tabulate(std::span<const LaneVariable> variables) {
  table_.resize(1);
  table_[0].fill(1.0F);
  for (const MergedCoordinate::Member& member : uncertain_) {
    const LaneVariable& variable = variables[member.variable];
    scratch_.assign(table_.size() + variable.size - 1, LaneRow{});
    convolve_member(table_, member, variable, scratch_.data());
    table_.swap(scratch_);
  }
  distribution_to_hinges(table_);
  tabulated_ = uncertain_;
  has_table_ = true;
}

bool MergedLanes::expected_hinge(const Factor& hinge, LaneRow& out) const {
  if (uncertain_.empty()) return certain_hinge(hinge, certain_sum_.data(), out.data());
  return look_up_hinge(hinge, certain_sum_.data(), reinterpret_cast<const float*>(table_.data()),
                       static_cast<Value>(table_.size()) - 1, out.data());
}

}  // namespace hdmr_adp
