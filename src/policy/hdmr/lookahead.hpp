// The least Q of any number of states, each by the first of the model's minimisers that suits it.
#pragma once

#include <memory>
#include <vector>

#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class Lookahead {
 public:
  Lookahead(const Model& model, const SearchTuning& tuning);

  // The states are stored one after another.
  void minimise(const Query& query, Coordinates states, const Minima& out);

  Stepper& stepper() { return *stepper_; }
  TupleValuer& valuer() { return valuer_; }

 private:
  void minimise_from(std::size_t link, const Query& query, Coordinates states, const Minima& out);

  std::unique_ptr<Stepper> stepper_;
  TupleValuer valuer_;
  std::vector<std::unique_ptr<Minimiser>> chain_;
};

}  // namespace hdmr_adp
