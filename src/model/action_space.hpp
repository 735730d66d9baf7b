// Walking and sampling the actions within max_nondefault_actions, feasible or not.
#pragma once

#include <span>

#include "core/coordinates.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

bool within_budget(const ModelInfo& info, Values action);
bool within_budget(const ModelInfo& info, Coordinates action);

// In order, with the last variable changing fastest. Actions over the budget are never visited.
void first_action(const ModelInfo& info, std::span<Value> action);
bool next_action(const ModelInfo& info, std::span<Value> action);

// Uniform between two bounds, exponential from one, and standard normal with none.
double draw_number(double low, double high, Random& random);

// The same over a variable's values.
Coordinate draw_coordinate(const Variable& variable, Random& random);

// Uniform over the actions with at most `budget` variables off their defaults.
void draw_action(const ModelInfo& info, int budget, Random& random, std::span<Coordinate> action);

// max_nondefault_actions, or the number of action variables if that is smaller.
int action_budget(const ModelInfo& info);

}  // namespace hdmr_adp
