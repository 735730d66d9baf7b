// The constants of method hdmr. This is no public interface: fields come and go between releases.
// Benchmarks set them through the environment, as in HDMR_ADP_TUNING="state_growth=2 most_knots=8".
#pragma once

#include <string>
#include <string_view>

#include "core/search_tuning.hpp"

namespace hdmr_adp {

// How an expansion is fitted.
struct FitTuning {
  // Knots of an ordered variable. With 0, it is treated as unordered.
  int most_knots = 16;
  // Groups of an ordered variable's values on which new terms are scored.
  int most_ordered_bins = 40;
  // Values of an unordered variable that get an indicator.
  int most_indicators = 256;
  // The ridge penalty of a term, in observations, before its factors multiply it.
  double base_penalty = 0.025;
  // What an indicator multiplies it by.
  double penalty_per_indicator = 4.0;
  // What a hinge multiplies it by, besides the square of its largest value.
  double penalty_per_hinge = 2.0;
  // The same for a hinge of a numeric variable, whose bumps would mislead the search for actions,
  double penalty_per_numeric_hinge = 150;
  // for its line or parabola,
  double penalty_per_smooth_factor = 20;
  // and for those of one that lacks a bound, where they must shape the loss-to-go far out.
  double penalty_per_unbounded_factor = 0.1;
  // A term enters if it explains this many observations' worth of the residual. By chance alone,
  // the best of many useless terms explains about as much.
  double chance_gain = 4.0;
  // It stays while it explains this share of that, so that the basis does not churn.
  double share_to_stay = 0.4;
  // Another round of new terms follows one that left at most this share of the squared residual.
  double worth_another_round = 0.75;
  // The same once the terms are as many as allowed, when new ones can only replace others.
  double worth_a_contest = 0.4;
  // Below this share of the variance, the residual is the ridge's and the floats' doing.
  double negligible_share = 1e-7;
  // New terms that one term in use may give rise to in a round.
  int children_per_parent = 4;
  // At most one in this many terms on a short list is there for being a single factor.
  int single_factor_spacing = 3;
  // New terms are scored on at most this many rounds of chunks.
  int most_scored_rounds = 2;
  // Once the terms are as many as allowed, this share of their places is open to new ones.
  double contested_share = 0.15;
  // The most bytes of the Gram matrix that a rank sums at a time. It changes no result.
  double band_bytes = 3.2e7;

  bool operator==(const FitTuning&) const = default;
};

struct Tuning {
  // Sweep k fits a stage on about N = first_states * state_growth^k states.
  double first_states = 4096;
  // See first_states.
  double state_growth = 1.5;
  // It is less where its backups would take over first_work * work_growth^k vector operations, so
  // that a dear model gets a policy soon.
  double first_work = 1e8;
  // See first_work.
  double work_growth = 3;
  // After this many sweeps, where a job is large enough for many ranks,
  int early_sweeps = 8;
  // N grows by this factor instead.
  double late_state_growth = 2;
  // The share of N for a model whose actions all cost about as much as one.
  double alternatives_share = 2;
  // The growth with numeric actions, whose sample has further to travel.
  double numeric_growth = 1.3;
  // The first sweep sees only where the baselines go, so it has this share of N.
  double first_sweep_share = 0.3;
  // The share of N for a model with too many actions to list.
  double wide_share = 0.5;
  // That for a model with up to 4 numeric actions. With n, it falls as 1 / sqrt(n).
  double numeric_share = 0.25;
  // They leave it at least this many.
  double least_numeric_states = 600;
  // The share of N for a model that needs a sample for each stage.
  double staged_share = 0.5;
  // It is less by as much as the horizon exceeds this, but by no more than the following factor.
  double staged_horizon = 50;
  // See staged_horizon.
  double most_staged_saving = 4;
  // The most that N may be.
  double most_states = 1.6e7;
  // The most visits times variables that a sweep records.
  double most_recorded_values = 2e10;
  // The fewest episodes that a sweep explores.
  double least_episodes = 64;
  // From this many episodes on, a chunk fills all lanes rather than a quarter of them.
  double episodes_for_full_chunks = 512;
  // With numeric actions, an episode gives at most this many states to the sample,
  double most_numeric_slots = 12;
  // and a trial may have this share of its usual fewest episodes.
  double numeric_episode_share = 0.25;
  // One in this many episodes comes from the sweep before; 0 carries none.
  int carry_spacing = 3;
  // The first sweep, counted from 0, that takes such episodes. Sweep 0 has only the baselines'.
  int first_carrying_sweep = 2;
  // One in this many episodes is held out. A prime, so that they have every rate of exploration.
  int held_out_spacing = 17;

  // The value may have term_scale * N^term_exponent terms.
  double term_scale = 3;
  // See term_scale.
  double term_exponent = 0.6;
  // Beyond this N,
  double late_states = 70000;
  // it grows as this power of N instead, so that the dense algebra stays a small part of the work.
  double late_term_exponent = 0.3;
  // It may have at least this many for each state variable,
  double least_terms_per_variable = 2;
  // if each term then has this many states.
  double least_states_per_term = 4;
  // Terms beyond the number of distinct states, and beyond a short list's share.
  int spare_terms = 32;
  // A round tries this share of the allowed number of terms.
  double short_list_share = 0.4;
  // With clocks, V is additive until a stage has this many states for each pair of variables.
  double states_per_pair = 12;
  // The most rounds of new terms at one stage.
  int value_rounds = 4;
  // After a review stage with n stages left, the next has n + 1 + review_growth * n left.
  double review_growth = 0.75;
  // The value's terms are revised at the review stages. If it may have more than this many,
  int dear_terms = 800;
  // only at those with this many stages left, or a quarter of the horizon.
  int least_revised_stages = 4;
  // Beyond late_states they are revised only twice: with this share of the stages left,
  double first_late_revision = 0.16;
  // and with this.
  double second_late_revision = 0.78;
  // review_growth where each stage has its own sample, which the knots must follow.
  double staged_review_growth = 0.05;
  // The actions of each state that the stages between reviews try; 0 tries all.
  int leaders = 4;
  // The ridge pulls a stage's weights toward this share of the next stage's, where each stage has
  // its own sample.
  double staged_prior_share = 1;
  // Whether the value is the mean over the model's fresh variables, rather than a function of them.
  int averages_fresh = 1;
  // Rounds of local search on Q while solving.
  int backup_search_rounds = 2;

  // The advantage's terms where actions are too many to list: the most.
  double most_advantage_terms = 2048;
  // Its states there, as a share of N,
  double advantage_state_share = 0.5;
  // and the most.
  double most_advantage_states = 32768;
  // Its rounds of new terms there.
  int advantage_rounds = 2;
  // Where actions are listed, only the greedy rule needs it. Its share of the value's terms,
  double listed_term_share = 0.5;
  // and the most.
  double most_listed_terms = 256;
  // Its states there, as a share of N,
  double listed_state_share = 0.0625;
  // and the most.
  double most_listed_states = 2048;
  // The most factors in one of its terms.
  int advantage_order = 4;
  // Pairs of action variables make F, which is diagonalised. Beyond this many cells there are none.
  int most_cells_for_action_pairs = 1024;
  // Of the 8 actions that it sees in a state, this many are random.
  int random_tuples = 2;

  // Multiplies the shares of actions that exploration changes, which go from 0 to 0.6 by episode.
  double exploration_scale = 1;
  // From this sweep on, counted from 0, each gain multiplies those shares and the jumps
  int first_focusing_sweep = 3;
  // by this. A sweep without gain undoes one such step, and a loss all of them.
  double focus_factor = 0.6;
  // The most such steps.
  int most_focus = 3;
  // The share of changes that replace the whole action, rather than a variable or two.
  double random_action_share = 0.5;
  // That share with numeric actions.
  double numeric_random_share = 0.1;
  // Otherwise they all change, by a share of their ranges or sizes: from this,
  double least_perturbation = 0.01;
  // to this, evenly in the logarithm.
  double most_perturbation = 0.3;
  // While the policy has no aim, numeric actions are held for about this many steps.
  double held_steps = 15;
  // A state weighs half where an unbounded variable is this many spreads from its median,
  double typical_spreads = 5;
  // and is left out beyond this many.
  double most_spreads = 100;
  // A target counts as at most this many times as far from the median as the outer tenth is.
  double most_target_spreads = 100;
  // An episode has run away once its losses rise beyond this many times those of the first steps.
  double runaway_losses = 30;
  // The fence stands this share of a variable's sampled range outside that range in sweep 0,
  double fence_margin = 1;
  // a share that falls by this factor with each sweep, as the sample settles,
  double margin_shrinkage = 0.87;
  // and a whole range further out it is this many ranges of the targets high.
  double fence_steepness = 16;
  // Within it, a fit whose error is under this share of the spread is trusted below all targets.
  double trusted_error = 0.01;
  // A pass diverges once a held-out error is this many times the spread of a step's loss.
  double diverging_error = 2;
  // That multiple grows by this factor with each sweep.
  double tolerance_growth = 1.35;
  // No term grows faster than this power of the numeric variables.
  int most_numeric_degree = 3;
  // It is one less on fewer states than this.
  double states_for_full_degree = 2500;
  // Tries at a small change that is feasible.
  int perturbation_tries = 6;
  // The jumps of an episode to earlier, rare states. With 0 there are none, not even at its start.
  double jumps_per_episode = 3;
  // Visits that a jump chooses among.
  int most_jump_targets = 8192;
  // The same, where each stage has its own. They are fewer if the stages are many.
  int most_stage_jump_targets = 512;
  // Episodes run in this many waves, each of which may jump to what earlier ones found.
  int waves = 8;
  // The first of them run as one.
  int joined_waves = 5;
  // The waves while the policy has no aim yet.
  int aimless_waves = 16;
  // The first of those that run as one.
  int aimless_joined_waves = 4;
  // The chance of a jump at each step while scouting for a far goal.
  double scouting_jump_rate = 0.25;
  // Scouting multiplies the visits to choose among by this.
  int scouting_target_factor = 8;
  // One in this many chunks of episodes follows the best policy rather than the latest.
  int best_policy_spacing = 3;

  // With no horizon, a round of sweep k fits on this many states times state_growth^k.
  double round_states = 12000;
  // The most states in a round.
  double most_round_states = 1.6e7;
  // The value may then have this many terms times their number^term_exponent.
  double round_term_scale = 1;
  // The rounds of a sweep.
  int rounds = 16;
  // Those of the first, which has to find the reach and a stable policy.
  int first_rounds = 28;
  // The last rounds of a sweep, whose values are averaged into its policy.
  int averaged_rounds = 6;
  // Before those, one round in this many revises the terms.
  int revision_spacing = 3;
  // Such a round tries this share of the allowed number of terms, besides all single factors.
  double round_short_list_share = 0.5;
  // The share of a Newton step that a round takes.
  double step_share = 0.5;
  // The ridge on a step, as a share of each column's variance.
  double step_ridge = 1e-5;
  // The reach, in steps, at the start and at its least.
  double least_reach = 2;
  // It grows by at most this factor in a round,
  double reach_growth = 1.5;
  // up to this multiple of sd(V) / sd(loss),
  double reach_scale = 2;
  // and up to this.
  double most_reach = 1e5;
  // A chain records a state every reach / strides_in_reach steps,
  double strides_in_reach = 20;
  // but at least once in this many.
  int most_stride = 16;
  // The most states that it records in a round before chains are added.
  int most_slots = 128;
  // A chain starts afresh after about this many times the longest reach that it could have by now,
  double reaches_in_life = 10;
  // or after this many steps, if that is sooner but exceeds a few reaches,
  double usual_life = 5e4;
  // or after this many times 1 / (1 - discount).
  double discounted_lives = 3;
  // The share of sampled states that first take a random step aside.
  double side_step_share = 0.25;
  // Ordered variables are then displaced by a multiple of 1 + their standard deviation: from this,
  double least_displacement = 0.2;
  // to this, evenly in the logarithm.
  double most_displacement = 1;
  // The share of states whose bounded reals are drawn anywhere in their box instead, if they are
  // few.
  double box_share = 0.2;
  // A state weighs (1 + weight_slope * |V - low V| / its mean)^-weight_power.
  double weight_slope = 4;
  // See weight_slope.
  double weight_power = 1.5;
  // The quantile of V that is that low V.
  double low_quantile = 0.05;
  // The first terms include all products of two ordered variables, if there are at most this many.
  int most_paired_variables = 24;
  // No term grows faster than this power of the variables.
  int most_degree = 2;
  // A trial plays each policy for this share of the steps that a sweep's chains take,
  double trial_step_share = 0.2;
  // and for at least this many reaches in each replication, which first warms up for half as many.
  double least_trial_reaches = 4;
  // Under a discount, it stops at this weight, and takes the rest to go on as the last half did.
  double trial_cut_off = 1e-4;

  // The fewest episodes of a trial.
  double least_trial_episodes = 128;
  // Where each stage has its own sample, a trial has this many episodes for each explored one.
  double staged_trial_share = 0.5;
  // The steps on which the baselines are tried.
  int baseline_steps = 40000;
  // The newer expansion is kept unless it is worse by this many standard errors.
  double errors_to_lose = 0.5;
  // A sweep is a gain if it is better by this many.
  double errors_to_gain = 1.5;
  // A control variate whose mean is this many standard errors from 0 is not used.
  double errors_to_distrust = 4;

  // From the second sweep on, a table of all reachable states is made if that takes less than about
  // this many nanoseconds' worth of operations. With 0 there is none.
  double table_work = 4e9;
  // It grows by this factor with each sweep,
  double table_work_growth = 1.25;
  // and is tried again once it has grown by this one.
  double table_retry_growth = 3;
  // While more than this share of a sweep's visits are to states that it saw only once,
  double novel_share = 0.25;
  // only this share of the work is allowed.
  double novel_work_share = 0.05;

  // Where rare events matter, exploration provokes this many in an episode,
  double provocations_per_episode = 1;
  // and the policy that is kept is assessed on at least this many episodes.
  double least_rare_episodes = 1024;
  // Targets beyond a gap of this many times the range of the ordinary ones are fitted apart.
  double disaster_gap = 5;
  // The share of whole changes, and of all while the policy has no aim, drawn by distinct
  // successor.
  double distinct_step_share = 1;
  // A shared sample fits each stage mostly on states that cannot occur there, which breeds false
  // hopes. After a sweep that promises too much by this share of its total, each stage gets its
  // own,
  double hopeful_share = 0.5;
  // of this share of the usual size,
  double hopeful_state_share = 0.3;
  // until such a sweep loses. After this many losses, none is tried again.
  int most_staged_losses = 2;
  // The first sweep, counted from 0, whose promise is judged.
  int first_judged_sweep = 1;
  // The first sweep tries its policy on this share of the fewest episodes, and explores likewise,
  // if its actions are too many to list.
  double first_wide_share = 0.25;
  // A search through preconditions costs more with each action variable. Beyond this many, N
  // shrinks in proportion,
  double cheap_constrained_variables = 32;
  // down to this share.
  double least_constrained_share = 0.2;

  // The most sweeps when neither a time limit nor their number is given.
  int default_sweeps = 8;
  // Sweeps in a row without gain that end such a run.
  int patience = 5;
  // The same under a time limit.
  int timed_patience = 8;
  // The same if the fit is all but exact,
  int exact_patience = 3;
  // which means a held-out error below this share of the spread.
  double exact_fit = 1e-3;
  // A sweep is begun only if this many times the last one's duration is left.
  double least_slowdown = 1.3;

  // A held-out error above this share of the spread earns a warning.
  double poor_fit = 0.3;
  // So does a prediction that is off, beyond its noise, by this share of what the policy gains,
  double poor_prediction = 0.1;
  // and by this share of its total.
  double notable_prediction_error = 0.02;

  // The most bytes that a rank spends on keeping forecasts between stages,
  double most_forecast_bytes = 2e9;
  // and the largest share of what a sweep leaves of its memory.
  double forecast_memory_share = 0.5;

  FitTuning fit{};
  SearchTuning search{.uses_branches = 1,
                      .uses_alternatives = 1,
                      .part_rounds = 5,
                      .follows_clocks = 1,
                      .follows_preconditions = 1,
                      .most_repairs = 16};

  bool operator==(const Tuning&) const = default;
};

// Every field, as NAME=VALUE lines.
std::string text_of(const Tuning& tuning);
// The same for the fields that differ from SearchTuning's own values.
std::string changes_in(const SearchTuning& search);

// Applies NAME=VALUE pairs, parted by white space or commas. Throws InputError on any other text.
void apply_changes(std::string_view pairs, Tuning& tuning);
void apply_changes(std::string_view pairs, SearchTuning& search);

}  // namespace hdmr_adp
