// Keeps exploring episodes from ending, since nothing is left to decide or to learn once they have.
#pragma once

#include <vector>

#include "model/structure.hpp"
#include "policy/episodes.hpp"

namespace hdmr_adp {

class Survivors {
 public:
  Survivors(const Model& model, Ending ending);

  // Before and after a step. An episode that it ended tries the step again under random actions, so
  // the sample shows what stopping forgoes. Failing that, it follows another episode, or stays put.
  void remember(const EpisodeBatch& batch);
  void revive(EpisodeBatch& batch, int stage, Random& random);

 private:
  bool has_ended(Coordinates state) const { return state[ending_.variable] == ending_.value; }
  Coordinates before(int episode) const;
  void try_again(EpisodeBatch& batch, int stage, Random& random);

  const Clocks& clocks_;
  Ending ending_;
  std::size_t width_;
  std::vector<Coordinate> before_, action_, next_;
  std::vector<int> ended_;
  TupleBlock block_;
};

}  // namespace hdmr_adp
