// For every parent p (a node of a tree) and every factor f of a dictionary, with residual r: the
// sums over the points of r p f, p^2 f and p^2 f^2.
//
// Only marginal sums of r p and p^2 are taken, one for each bin of each variable. All the factors
// of a variable follow from those.
#pragma once

#include <span>
#include <vector>

#include "expansion/fit/design.hpp"
#include "expansion/fit/dictionary.hpp"

namespace hdmr_adp {

class ParentMoments {
 public:
  // Collective. `residuals` is by this rank's rows, within [-1, 1]. Of many points, only a part is
  // used.
  ParentMoments(const Design& design, const TermTree& parents, const Dictionary& dictionary,
                std::span<const float> residuals);

  // Entry 0 is for the factor 1, and entry 1 + f for the dictionary's factor f.
  struct Row {
    std::vector<double> residual, first, second;
  };
  void read(int node, Row& row) const;

 private:
  void fill_bin_columns(const Design::Chunk& chunk, SparseChunk& out) const;

  const Dictionary& dictionary_;
  std::vector<double> parent_scales_;
  double target_scale_;
  double unit_ = 0.0;  // of the sums, allowing for the chunks left out
  std::size_t node_stride_ = 1;
  std::size_t bin_stride_ = 1;
  std::vector<std::int64_t> sums_;
  std::span<std::int64_t> with_residual_, with_square_;  // its halves
};

}  // namespace hdmr_adp
