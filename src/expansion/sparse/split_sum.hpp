// A sum whose variables fall into inner and outer ones, which are independent of each other:
//
//   E sum = sum over the distinct products g of outer factors of  c_g * E g,
//
// where c_g is a mean over the inner variables alone. So many settings of the outer variables can
// share one pass over the inner ones.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/term.hpp"

namespace hdmr_adp {

class SplitSum {
 public:
  SplitSum(const TermTree& tree, std::span<const float> weights, const std::vector<bool>& is_outer);

  // The c_g, with each of the kLanes lanes as one equally likely setting of the inner variables.
  void average_inner(std::span<const LaneVariable> variables,
                     std::vector<float>& coefficients) const;

  // The sum under those coefficients, in every lane.
  void evaluate_outer(std::span<const float> coefficients, std::span<const LaneVariable> variables,
                      LaneRow& out) const;

 private:
  struct Part {
    int inner, outer;  // terms of the two trees
    float weight;
  };

  std::optional<TermTree> inner_, outer_;
  std::vector<Part> parts_;
};

}  // namespace hdmr_adp
