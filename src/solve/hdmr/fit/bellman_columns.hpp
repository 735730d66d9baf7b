// The columns of a step on the Bellman equation: (1 + 1 / reach) phi - discount E phi'.
#pragma once

#include <optional>

#include "expansion/fit/least_squares.hpp"
#include "solve/hdmr/fit/bellman_sample.hpp"

namespace hdmr_adp {

// Without a gate, the constant's column is the gain's, and the others are centred so that it stands
// apart.
class BellmanColumns final : public Columns {
 public:
  BellmanColumns(const SweepPlan& plan, const Design& design, const BellmanSample& sample,
                 double reach, const std::optional<Factor>& gate)
      : plan_(plan), design_(design), sample_(sample), reach_(reach), gate_(gate) {}

  Products multiply(const TermTree& tree, std::optional<std::span<const float>> targets,
                    const DealtRows& known) const override;

 private:
  // The chance that the episode goes on.
  LaneRow survival(std::span<const LaneVariable> next) const;
  void fill(const TermTree& tree, const Design::Chunk& chunk, LaneRow* columns) const;

  const SweepPlan& plan_;
  const Design& design_;
  const BellmanSample& sample_;
  double reach_;
  std::optional<Factor> gate_;
};

}  // namespace hdmr_adp
