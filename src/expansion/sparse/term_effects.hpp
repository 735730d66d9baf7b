// The first- and second-order effects of a sparse expansion, for people to read. An effect is a
// partial dependence: the mean over sample points, with one or two variables set.
#pragma once

#include <span>
#include <vector>

#include "core/space.hpp"
#include "expansion/sparse/term_sum.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

struct TermEffects {
  struct Component {
    int first = 0;
    int second = -1;  // -1 for a main effect
    double share = 0.0;
  };

  // By falling share of their summed variance. Pairs are sought among the strongest variables.
  std::vector<Component> components;
  std::vector<double> curves;  // each variable's centred main effect, by cell
  // For each numeric variable in turn: kCurvePoints quantiles of its numbers, then its effect
  // there.
  static constexpr std::size_t kCurvePoints = 32;
  std::vector<double> numeric_curves;
};

// `points` holds a multiple of kLanes points, one after another. Collective.
TermEffects effects_of(const TermSum& sum, Space space, Values points,
                       const Communicator& comm = {});

}  // namespace hdmr_adp
