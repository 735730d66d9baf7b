// The Bellman backups at a pool of states: the least Q of each, stage after stage.
//
// A stationary model meets the same states at every stage, and their best actions change slowly.
// All actions are therefore tried only at review stages, and the stages between try each state's
// leaders. Forecasts are kept while there is room; the losses do not depend on how much there is.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "policy/hdmr/lookahead.hpp"
#include "solve/hdmr/fresh_outcomes.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/state_pool.hpp"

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
    ItemRange places;              // among this rank's states
    bool has_few_actions = false;  // so that leaders would save nothing
    int leaders_stage = -1;
    std::optional<Lookahead::Memory> all_actions{}, leaders{};
  };

  // Each of the chunk's states under each fresh outcome.
  Coordinates states_of(std::size_t chunk);
  void read_terminal_losses(std::size_t chunk, std::span<double> losses);
  void back_up(const Lookahead::Stage& rule, std::size_t chunk, std::span<double> losses);
  void try_all_actions(const Lookahead::Stage& rule, std::size_t chunk,
                       const Lookahead::Minima& out);
  void keep_if_room(std::optional<Lookahead::Memory>& memory, std::size_t& spare_bytes) const;

  HdmrRun& run_;
  const SweepPlan& plan_;
  const StatePool& pool_;
  Lookahead& lookahead_;
  VisitLayout layout_;
  std::vector<Chunk> chunks_;  // of this rank's states
  std::shared_ptr<StageRule> review_;
  std::size_t spare_for_all_actions_ = 0;  // bytes
  std::size_t spare_for_leaders_ = 0;
  Lookahead::Memory scratch_;
  FreshOutcomes fresh_;
  std::vector<Coordinate> states_;
  std::vector<double> losses_;
};

}  // namespace hdmr_adp
