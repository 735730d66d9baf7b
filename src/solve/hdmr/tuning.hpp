// The constants of method hdmr. This is no public interface: fields come and go between releases.
// Benchmarks set them through the environment, as in HDMR_ADP_TUNING="work_growth=3 most_knots=8".
#pragma once

#include <string>
#include <string_view>

#include "expansion/fit/fit_tuning.hpp"
#include "policy/hdmr/search_tuning.hpp"

namespace hdmr_adp {

// Of numeric variables.
struct RealTuning {
  // With numeric actions and a horizon, sweep k has first_work * (1 + k / 2)^work_power.
  double work_power = 2;
  // The radius falls by this factor after each sweep on slopes.
  double radius_shrinkage = 0.5;
  // An error in a slope weighs as it would over this share of the spread, for each state variable.
  double slope_reach = 0.06;
  // The penalty on a spline's roughness, in observations.
  double roughness = 0.3;
  // The share of a total that is not worth searching for.
  double precision = 1e-4;
  // The most episodes that a pass along paths looks at, up to 8.
  int path_episodes = 4;
  // So many stand in for the draws of a linear stage, where they cannot be listed.
  int sampled_draws = 120;
  // A pass of cuts plays up to this share of all the episodes so far.
  double pass_share = 0.15;
  // A state is left out of a fit where an unbounded variable is this many spreads from its median,
  // and weighs half at a twentieth of them. A target counts as no further from the others.
  double most_spreads = 100;
  // No term grows faster than a square of the numeric variables on fewer states than this, or else
  // than a cube.
  double states_for_cubes = 2500;

  bool operator==(const RealTuning&) const = default;
};

struct Tuning {
  // Sweep k has as many states N as take about first_work * work_growth^k nanoseconds.
  double first_work = 1.5e8;
  // See first_work.
  double work_growth = 2;
  // The fewest episodes that a trial plays. A sweep explores at least twice as many.
  double least_episodes = 16;
  // The value may have term_scale * N^term_exponent terms.
  double term_scale = 3;
  // See term_scale.
  double term_exponent = 0.6;
  // Beyond this N the power is halved, so that dense algebra stays a small part of the work.
  double late_states = 70000;
  // A table of all reachable states is made if it takes at most this share of the next sweep's
  // work.
  double table_share = 2;

  // With clocks or no horizon, V is additive until a fit has this many states for each pair of
  // variables.
  double states_per_pair = 12;
  // On a shared sample, a review with n stages left is followed by one with n + 1 + this * n left.
  double review_growth = 0.75;
  // A review revises the terms if a stage has passed since the last that did for each so many.
  double terms_per_revised_stage = 200;
  // The stages between reviews try only this many of each state's best actions; 0 tries all.
  int leaders = 4;
  // The advantage is fitted on this share of the states.
  double advantage_share = 0.5;
  // A shared sample fits each stage mostly on states that cannot occur there, which breeds false
  // hopes. After a sweep that gains nothing, and promises too much by this share of its total, each
  // stage gets its own.
  double hopeful_share = 0.5;
  // Targets beyond a gap of this many times the range of the ordinary ones are fitted apart.
  double disaster_gap = 5;

  // The share of its actions that an exploring episode changes goes from 0 up to this.
  double most_exploration = 0.5;
  // Each gain multiplies those shares and the jumps by this. A sweep without gain undoes one such
  // step, and a loss all of them.
  double focus_factor = 0.6;
  // The most such steps. Twice as many sweeps come before the first.
  int most_focus = 3;
  // The jumps of an episode to earlier, rare states. With 0 there are none, not even at its start.
  double jumps_per_episode = 3;
  // The chance of a jump at each step while scouting for a far goal.
  double scouting_jump_rate = 0.25;
  // The visits that a jump chooses among.
  int most_jump_targets = 16384;
  // Episodes run in up to this many waves, each of which may jump to what earlier ones found.
  int waves = 16;
  // One in this many chunks of episodes follows the best policy rather than the latest.
  int best_policy_spacing = 3;

  // With no horizon, term_scale is this.
  double round_term_scale = 1;
  // The rounds of a sweep. Those of a dear model start from half as many.
  int rounds = 16;
  // The share of them, at the end, whose values are averaged into its policy.
  double averaged_share = 0.375;
  // Before those, one round in this many revises the terms.
  int revision_spacing = 3;
  // The share of a Newton step that a round takes.
  double step_share = 0.5;
  // The ridge on a step, as a share of each column's variance.
  double step_ridge = 1e-5;
  // The reach of a step grows by at most this factor in a round,
  double reach_growth = 1.5;
  // up to this multiple of sd(V) / sd(loss).
  double reach_scale = 2;
  // A chain records a state every reach / strides_in_reach steps,
  double strides_in_reach = 20;
  // but at least once in this many.
  int most_stride = 16;
  // It lives for at least this many reaches, and an episode of a trial for half as many.
  double reaches_in_life = 10;
  // The share of sampled states that first take a random step aside.
  double side_step_share = 0.25;
  // Ordered variables then move by up to this multiple of 1 + their standard deviation.
  double displacement = 1;
  // The share of states whose bounded reals are drawn anywhere in their box, if they are few.
  double box_share = 0.2;
  // A state weighs (1 + weight_slope * |V - low V| / its mean)^-weight_power.
  double weight_slope = 4;
  // See weight_slope.
  double weight_power = 1.5;

  // Where each stage or round has its own sample, a trial takes this share of the sweep's steps.
  double trial_share = 0.3;
  // The newer expansion is kept unless it is worse by this many standard errors.
  double errors_to_lose = 0.5;
  // A sweep is a gain if it is better by this many.
  double errors_to_gain = 1.5;
  // Sweeps in a row without gain that end a run.
  int patience = 8;
  // A quarter of them are enough once the held-out error and the total's interval are below this
  // share of the values' spread.
  double exact_fit = 1e-3;

  FitTuning fit{};
  SearchTuning search{};
  RealTuning real{};

  bool operator==(const Tuning&) const = default;
};

// Every field, as NAME=VALUE lines.
std::string text_of(Tuning tuning);

// Applies NAME=VALUE pairs, parted by white space or commas. Throws InputError on any other text.
void apply_changes(std::string_view pairs, Tuning& tuning);

}  // namespace hdmr_adp
