// Random changes to a policy's action, by which exploration tries what the policy would not.
#pragma once

#include "model/stepper.hpp"
#include "solve/hdmr/tuning.hpp"

namespace hdmr_adp {

// Replaces a feasible action by a random one, or perturbs it.
void change_action(Stepper& stepper, const Tuning& tuning, int stage, Coordinates state,
                   Random& random, std::span<Coordinate> action);

// Changes a variable or two of a feasible action, if a few tries find a change that is feasible.
void perturb_action(Stepper& stepper, const Tuning& tuning, int stage, Coordinates state,
                    Random& random, std::span<Coordinate> action);

}  // namespace hdmr_adp
