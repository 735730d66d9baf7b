// Brings each stage's pool to one rank, so that the ranks can work on the stages side by side.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solve/hdmr/sample/state_pool.hpp"

namespace hdmr_adp {

// On one rank, with a communicator of its own.
struct WholePool {
  StatePool pool;
  Dealt<double> values;
};

// The stages whose pools travel together: as many for each rank, and enough to be worth it.
inline std::size_t stages_in_window(std::size_t ranks) { return (15 / ranks + 1) * ranks; }

// Collective. Returns the pools i with i mod size = rank. `value` gives one for each of this rank's
// rows of pool i.
std::vector<WholePool> bring_to_owners(
    std::span<const StatePool> pools,
    const std::function<double(std::size_t i, std::size_t place)>& value = {});

}  // namespace hdmr_adp
