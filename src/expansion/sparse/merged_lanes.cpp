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
void look_up_hinge(const Factor& hinge, const Value* __restrict certain_sum,
                   const float* __restrict table, Value last, int lanes, float* __restrict out) {
  const Value knot = hinge.knot;
  // max(k - x, 0) = max(x - k, 0) + k - x
  const float mirror = hinge.kind == Factor::Kind::below ? 1.0F : 0.0F;
  for (int lane = 0; lane < lanes; ++lane) {
    const Value k = knot - certain_sum[lane];
    const Value row = k < 0 ? 0 : k > last ? last : k;
    const float above = table[row * kLanes + lane] + static_cast<float>(k < 0 ? -k : 0);
    out[lane] = above + mirror * (static_cast<float>(k) - table[lane]);
  }
}

HDMR_ADP_VECTORISED
void shift_points(const MergedCoordinate::Member& member, const Value* __restrict certain_sum,
                  std::span<LaneRow> points) {
  const Value start = member.reversed_from;
  const float slope = start > 0 ? -1.0F : 1.0F;
  for (std::size_t row = 0; row < points.size(); row += 2) {
    for (int lane = 0; lane < kLanes; ++lane)
      points[row][lane] = static_cast<float>(certain_sum[lane] + start) + slope * points[row][lane];
  }
}

// A variable with a row for each value, in `rows` if it came as points.
LaneVariable by_value(const LaneVariable& variable, std::vector<LaneRow>& rows) {
  if (variable.points == 0) return variable;
  rows.assign(variable.size, LaneRow{});
  for (int row = 0; row < 2 * variable.points; row += 2) {
    for (int lane = 0; lane < kLanes; ++lane) {
      rows[static_cast<int>(variable.probabilities[row][lane])][lane] +=
          variable.probabilities[row + 1][lane];
    }
  }
  return {nullptr, rows.data(), variable.size};
}

}  // namespace

std::optional<LaneVariable> MergedLanes::select(const MergedCoordinate& merge,
                                                std::span<const LaneVariable> variables) {
  certain_sum_.fill(0);
  uncertain_.clear();
  for (const MergedCoordinate::Member& member : merge.members) {
    if (const Value* values = variables[member.variable].values) {
      add_certain_member(member, values, certain_sum_.data());
    } else {
      uncertain_.push_back(member);
    }
  }
  if (uncertain_.empty()) return LaneVariable{certain_sum_.data()};
  if (const LaneVariable& only = variables[uncertain_[0].variable];
      uncertain_.size() == 1 && only.points > 0) {
    points_.assign(only.probabilities, only.probabilities + 2 * only.points);
    shift_points(uncertain_[0], certain_sum_.data(), points_);
    return LaneVariable{nullptr, points_.data(), 0, only.points};
  }
  // Coordinates often differ only in their certain members.
  if (!has_table_ || uncertain_ != tabulated_) tabulate(variables);
  return std::nullopt;
}

void MergedLanes::tabulate(std::span<const LaneVariable> variables) {
  table_.resize(1);
  table_[0].fill(1.0F);
  for (const MergedCoordinate::Member& member : uncertain_) {
    const LaneVariable variable = by_value(variables[member.variable], member_rows_);
    scratch_.assign(table_.size() + variable.size - 1, LaneRow{});
    convolve_member(table_, member, variable, scratch_.data());
    table_.swap(scratch_);
  }
  distribution_to_hinges(table_);
  tabulated_ = uncertain_;
  has_table_ = true;
}

void MergedLanes::expected_hinge(const Factor& hinge, int lanes, float* out) const {
  look_up_hinge(hinge, certain_sum_.data(), reinterpret_cast<const float*>(table_.data()),
                static_cast<Value>(table_.size()) - 1, lanes, out);
}

}  // namespace hdmr_adp
