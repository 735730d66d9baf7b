// Whether episodes need twins (see EpisodeBatch::pair_up), and what to say when a total cannot be
// trusted or episodes end by breaking an invariant.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "policy/episodes.hpp"

namespace hdmr_adp {

// The steps over which a twin's provocation is spread: those that carry most of the weight.
double provoked_steps(const ModelInfo& info);

// Plays a few pairs. If some provoked event changes a total by far more than totals usually differ,
// returns a typical total loss. The answer is the same on every rank.
std::optional<double> find_costly_rare_events(const Model& model, Decider& decider,
                                              std::uint64_t seed, int episodes);

std::string dominated_interval_warning();

// `counts` is by Structure::invariants. `played` completes "in 3 of 100 episodes".
std::vector<std::string> invariant_warnings(const Model& model,
                                            std::span<const std::int64_t> counts,
                                            std::int64_t episodes, const std::string& played = "");

}  // namespace hdmr_adp
