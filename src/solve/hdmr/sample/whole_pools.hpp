// Brings each stage's pool to one rank, so that the ranks can work on the stages side by side.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solve/hdmr/sample/state_pool.hpp"

namespace hdmr_adp {

// In the largest chunks, so that its fit has the same bits on its owner as on all the ranks.
struct WholePool {
  StatePool pool;
  Dealt<double> values;
};

// The stages whose pools travel together: as many for each rank, and enough to be worth it.
inline std::size_t stages_in_window(std::size_t ranks) { return (15 / ranks + 1) * ranks; }

// Collective. Returns the pools i with i mod size = rank, each with a communicator of its own.
// `value` gives one for each of this rank's rows of pool i.
std::vector<WholePool> bring_to_owners(
    std::span<const StatePool> pools,
    const std::function<double(std::size_t i, std::size_t place)>& value = {});

// Collective. The same for one pool that stays with all the ranks.
WholePool share_among_all(const StatePool& pool,
                          const std::function<double(std::size_t place)>& value);

}  // namespace hdmr_adp
