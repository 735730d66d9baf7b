// The Bellman backups at a pool of states: the least Q of each, stage after stage.
//
// A shared sample has the same states at every stage, and their best actions change slowly. So all
// actions are tried only at review stages, and the stages between try each state's short list. The
// lists and their forecasts are kept while there is room; the losses do not depend on how much
// there is.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "policy/hdmr/lookahead.hpp"
#include "solve/hdmr/fit/fresh_outcomes.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sample/state_pool.hpp"

namespace hdmr_adp {

class Backups {
 public:
  Backups(HdmrRun& run, const SweepPlan& plan, const StatePool& pool, Lookahead& lookahead);

  // Collective. Fills the sweep's targets from the stage's advantage and the next stage's value,
  // or with the terminal losses.
  void compute(int stage, FreshOutcomes fresh);

 private:
  class StageRule;

  struct Chunk {
    ItemRange places;    // among this rank's states
    int listed_at = -1;  // the review stage that the rest is from
    // Empty if some state has no short list.
    std::vector<int> counts{};
    std::vector<Coordinate> actions{};
    std::optional<ForecastStore> forecasts{};
  };

  // Each of the chunk's states under each fresh outcome.
  Coordinates states_of(const Chunk& chunk);
  void read_terminal_losses(const Chunk& chunk);
  void back_up(const Query& query, Chunk& chunk);
  void review(Chunk& chunk);
  void try_short_lists(const Query& query, Chunk& chunk);
  void forget_lists(Chunk& chunk);

  HdmrRun& run_;
  const SweepPlan& plan_;
  const StatePool& pool_;
  Lookahead& lookahead_;
  VisitLayout layout_;
  std::vector<Chunk> chunks_;  // of this rank's states
  std::shared_ptr<StageRule> review_;
  double spare_for_lists_, spare_for_forecasts_;  // bytes
  FreshOutcomes fresh_;
  std::vector<Coordinate> states_;
  std::vector<double> losses_, values_;
  std::vector<std::vector<Coordinate>> lists_;
};

}  // namespace hdmr_adp
