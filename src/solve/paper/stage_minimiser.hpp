// The paper's pi: the least of one stage's expansion over the actions, as a function of the state.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "minimize/enumeration.hpp"
#include "minimize/relaxation.hpp"
#include "policy/paper_tables.hpp"

namespace hdmr_adp {

class StageMinimiser {
 public:
  // Collective. With phi = 0 it tries every feasible action. Otherwise rank 0 diagonalises F, and
  // only the feasible actions of Z^phi are tried, which gives an upper bound.
  StageMinimiser(TupleLister& lister, int stage, Expansion expansion, double phi,
                 const Communicator& comm);

  // A ValueFunction.
  void minimize(Values states, std::span<double> minima);

 private:
  struct Relaxed {
    Relaxed(const ModelInfo& info, const Expansion& expansion, const Communicator& comm);

    PairwiseFunction function;
    Relaxation relaxation;
    Enumeration enumeration;
  };

  double try_every_action(Values state);
  bool round_uniquely(std::span<const double> relaxed);
  double action_terms(std::span<const double> linear, Values action) const;
  void try_promising_actions(Values states, std::span<double> minima);

  TupleLister& lister_;
  int stage_;
  double phi_;
  StageLossToGo loss_to_go_;
  std::unique_ptr<Relaxed> relaxed_;
  Tuples tuples_;
  std::vector<double> linears_, solutions_;
  std::vector<Value> rounded_;
};

}  // namespace hdmr_adp
