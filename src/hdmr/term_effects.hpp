// The first- and second-order HDMR components of a sparse expansion, for people to read.
#pragma once

#include <span>
#include <vector>

#include "core/space.hpp"
#include "hdmr/term_sum.hpp"

namespace hdmr_adp {

struct TermEffects {
  struct Component {
    int first = 0;
    int second = -1;  // -1 for a main effect
    double share = 0.0;
  };

  std::vector<Component> components;  // by falling share of their summed variance
  std::vector<double> curves;         // each variable's centred main effect, by cell
};

// Takes the variables as independent, each distributed as its cell counts say.
TermEffects effects_of(const TermSum& sum, Space space, std::span<const std::int64_t> cell_counts);

}  // namespace hdmr_adp
