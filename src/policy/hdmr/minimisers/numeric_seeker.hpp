// One state's search for the least Q over actions that are numeric, or partly so.
//
// It works in turns: it offers some actions, and is then told their values. Descents follow central
// differences with quasi-Newton (BFGS) steps, projected onto the state's region; they move many
// variables at once, as a chain of reservoirs needs. Between descents, scans try each variable over
// its whole range, and transfers between two, which cross jumps such as a start-up cost.
#pragma once

#include <span>
#include <vector>

#include "expansion/fit/matrix.hpp"
#include "model/stepper.hpp"
#include "policy/hdmr/minimisers/minimiser.hpp"

namespace hdmr_adp {

class NumericSeeker {
 public:
  NumericSeeker(Stepper& stepper, const SearchTuning& tuning);

  // `magnitude` is about that of the numbers that Q is computed from, which sets its precision.
  void begin(const Query& query, Coordinates state, double magnitude);

  Coordinates state() const { return state_; }
  // Actions one after another; none once the search has ended.
  Coordinates offers() const { return offers_; }
  // Whether they only measure a slope, and need not be feasible.
  bool is_probing() const { return turn_ == Turn::probes; }
  // Of the offers: infinite where one is infeasible.
  void learn(std::span<const double> values);

  Coordinates best() const { return best_; }
  double best_value() const { return best_value_; }

 private:
  enum class Turn { starts, random_starts, scan, combinations, probes, line };

  struct Move {
    int variable;
    double number;
    double value;
  };

  std::size_t width() const { return best_.size(); }
  void begin_turn(Turn turn);
  void offer(bool projected = true);
  void offer_move(int variable, double number);
  void keep_best(std::span<const double> values);
  double tolerance() const;

  void offer_starts();
  void offer_random_starts();
  void after_starts();

  void offer_scan();
  void learn_scan(std::span<const double> values);
  void offer_combinations();
  void offer_transfers();
  void after_combinations();

  void begin_descent();
  void offer_probes();
  void learn_probes(std::span<const double> values);
  void update_curvature(const Vector& gradient, const Vector& bends);
  void offer_line(int best_probe);
  void after_line(double gain);

  Stepper& stepper_;
  const ModelInfo& info_;
  const SearchTuning& tuning_;
  std::vector<int> graded_;  // the variables that a descent moves

  int stage_ = 0;
  Coordinates state_;
  double magnitude_ = 0.0;
  ActionRegion region_;
  std::vector<double> metric_;  // of projections onto it
  std::vector<double> scales_;  // by variable; 0 until a scan has found that of an unbounded one

  Turn turn_ = Turn::starts;
  std::vector<Coordinate> offers_;
  std::vector<double> draft_;  // the numbers of the next offer
  std::vector<Move> moves_;    // of a scan or of probes, by offer

  std::vector<Coordinate> best_;
  std::vector<double> point_;  // its numbers
  double best_value_ = 0.0;
  double value_at_scan_ = 0.0;
  double largest_gain_ = 0.0;
  int descents_ = 0;
  int most_descents_ = 0;
  int most_iterations_ = 0;  // of each

  // Of the descent, in scales.
  int iterations_ = 0;
  int failures_ = 0;
  double radius_ = 0.0;
  Vector position_, gradient_;
  Matrix inverse_hessian_;  // empty after a failure
};

}  // namespace hdmr_adp
