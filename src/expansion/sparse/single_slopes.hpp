// TermSumEvaluator::differentiate for one lane. With so little to do in each step, the time would
// go to guessing which kind of step comes next. This has two loops with no branches, and the same
// bits.
#pragma once

#include <cstdint>
#include <vector>

#include "expansion/sparse/term_sum.hpp"

namespace hdmr_adp {

class SingleSlopes {
 public:
  explicit SingleSlopes(const TermSumEvaluator& evaluator);

  // Reads and writes the first lane of each pack. Returns the mean.
  float differentiate(const FloatPack* means, std::size_t factors, FloatPack* slopes) const;

 private:
  // Nodes with children are numbered from the root, 1. Node 0 holds zeros.
  struct Link {
    std::int32_t parent;
    std::int32_t factor;
  };
  struct Fold {
    Link link;
    std::int32_t node;  // 0 for a leaf
    float weight;       // 0 for any other node
  };

  std::vector<Link> links_;     // by node
  std::vector<float> weights_;  // likewise
  std::vector<Fold> folds_;     // children before their parents
};

}  // namespace hdmr_adp
