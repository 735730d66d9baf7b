// The Bayesian Bernoulli bandit of Pištěk's paper. The arms lie on a grid, and the action gives one
// coordinate for each axis. The state counts each arm's failures and successes during the game.
// A pull pays 1 with the arm's posterior mean under a uniform prior.
#pragma once

#include <memory>

#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/models/parameters.hpp"

namespace hdmr_adp {

// Keys: `arms` (3x3) and `prior` (paper: one failure already seen on the first arm; or uniform).
std::unique_ptr<Model> make_bandit(Parameters& parameters);

}  // namespace hdmr_adp
