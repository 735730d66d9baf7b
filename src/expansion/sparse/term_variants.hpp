// How a sum's mean changes when the distributions of a few variables are replaced.
//
// The mean is linear in each variable's factors. So one pass that also gives the slopes serves
// every variant, and only a term with two replaced factors needs work of its own.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/sparse/single_slopes.hpp"

namespace hdmr_adp {

struct Variants {
  int variables = 0;
  std::vector<int> replaced;  // the variable of each replacement
  // The replacements that each variant makes, of different variables.
  std::vector<std::vector<int>> replacements;
};

class TermVariants {
 public:
  // The sum has no merged coordinates. All three must outlive this.
  TermVariants(const TermSum& sum, const TermSumEvaluator& evaluator, const Variants& variants);

  // `distributions` has those of the variables, and then those of the replacements. Writes the
  // mean, less the offset, and what each variant adds to it.
  void evaluate(std::span<const LaneVariable> distributions, int lanes, LaneRow& mean,
                std::span<LaneRow> changes) const;

  // Right after `evaluate`: the mean once each lane has taken some variants, which replace
  // different variables, and what each variant adds there, to first order. `takers` has their
  // lanes.
  void evaluate_around(std::span<const std::uint64_t> takers, int lanes, LaneRow& mean,
                       std::span<LaneRow> changes) const;

  // Indices into the factors: one of the sum's, and what takes its place.
  struct Swap {
    int before, after;
  };
  // A term that a variant changes in several factors.
  struct JointTerm {
    int variant;
    float weight;
    std::size_t swaps_end;
  };

 private:
  void find_joint_terms(const TermSum& sum);

  const TermSumEvaluator& evaluator_;
  mutable std::optional<SingleSlopes> single_;  // made on first use
  mutable const FloatPack* means_ = nullptr;    // of the last `evaluate`
  std::size_t own_factors_;
  const Variants& variants_;
  std::vector<Factor> factors_;  // the sum's, and then a copy of a variable's for each replacement
  std::vector<Swap> swaps_;
  std::vector<std::size_t> swap_starts_{0};  // by replacement
  std::vector<JointTerm> joint_terms_;
  std::vector<Swap> joint_swaps_;  // of all their factors
};

}  // namespace hdmr_adp
