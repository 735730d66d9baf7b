// A sparse expansion, and its expected value under independent variables, kLanes at a time.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/merged_coordinate.hpp"
#include "expansion/sparse/split_sum.hpp"

namespace hdmr_adp {

// offset + sum of weights[i] * term i
struct TermSum {
  std::shared_ptr<const TermTree> tree;
  std::vector<float> weights;
  double offset = 0.0;
  // The merged coordinates that factors may refer to, numbered after the variables.
  std::vector<MergedCoordinate> merges{};

  // The plain twin of TermSumEvaluator.
  double at(Values point) const;
};

// The constant term alone, with weight 0.
TermSum zero_sum();

class TermSumEvaluator {
 public:
  // The sum must outlive the evaluator.
  explicit TermSumEvaluator(const TermSum& sum);

  // Leaves out the offset. The lanes from `lanes` on may be left as they are.
  void evaluate(std::span<const LaneVariable> variables, LaneRow& out, int lanes = kLanes) const;

  // The same from the means of the factors, with the sum's derivative by each of them. Both arrays
  // are laid out as in FactorRows.
  void differentiate(const FloatPack* means, int lanes, LaneRow& out, FloatPack* slopes) const;

  // For a sum with no merged coordinates. It is kept until it is asked for with other flags.
  const SplitSum& split(const std::vector<bool>& is_outer) const;

  std::span<const Factor> factors() const { return factors_; }
  std::span<const MergedCoordinate> merges() const { return merges_; }
  // No other evaluator of the process has it, and it is not 0.
  std::uint64_t serial() const { return serial_; }

  // Horner's rule on the tree, as a flat program.
  struct Step {
    enum class Kind : std::int32_t { leaf, open, close };
    Kind kind;
    std::int32_t factor;
    float weight;
    std::int32_t to_close;  // for `open`: how far ahead its `close` is
  };
  std::span<const Step> program() const { return program_; }
  float root_weight() const { return root_weight_; }

 private:
  void compile(const TermSum& sum, int node);

  const TermSum& sum_;
  std::uint64_t serial_;
  mutable std::optional<SplitSum> split_;
  mutable std::vector<bool> split_by_;
  const std::vector<Factor>& factors_;
  const std::vector<MergedCoordinate>& merges_;
  std::vector<Step> program_;
  float root_weight_ = 0.0F;
};

}  // namespace hdmr_adp
