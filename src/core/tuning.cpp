#include "core/tuning.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>
#include <variant>
#include <vector>

#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

struct Field {
  std::string name;
  std::variant<int*, double*> value;

  std::string line() const {
    return std::visit([&](const auto* number) { return fmt::format("{}={}\n", name, *number); },
                      value);
  }
};

void list_fields(SearchTuning& search, std::vector<Field>& fields) {
  fields.insert(fields.end(), {
                                  {"most_listed_actions", &search.most_listed_actions},
                                  {"trust_below_floor", &search.trust_below_floor},
                                  {"proposal_starts", &search.proposal_starts},
                                  {"proposal_candidates", &search.proposal_candidates},
                                  {"greedy_starts", &search.greedy_starts},
                                  {"search_rounds", &search.search_rounds},
                                  {"most_single_moves", &search.most_single_moves},
                                  {"nearby_values", &search.nearby_values},
                                  {"longest_chain", &search.longest_chain},
                                  {"swap_width", &search.swap_width},
                                  {"random_starts", &search.random_starts},
                                  {"most_descents", &search.most_descents},
                                  {"descent_iterations", &search.descent_iterations},
                                  {"iterations_per_variable", &search.iterations_per_variable},
                                  {"descent_failures", &search.descent_failures},
                                  {"negligible_gain", &search.negligible_gain},
                                  {"first_radius", &search.first_radius},
                                  {"radius_shrinkage", &search.radius_shrinkage},
                                  {"straight_radii", &search.straight_radii},
                                  {"uses_branches", &search.uses_branches},
                                  {"uses_alternatives", &search.uses_alternatives},
                                  {"part_rounds", &search.part_rounds},
                                  {"follows_clocks", &search.follows_clocks},
                                  {"follows_preconditions", &search.follows_preconditions},
                                  {"most_repairs", &search.most_repairs},
                              });
}

void list_fields(FitTuning& fit, std::vector<Field>& fields) {
  fields.insert(fields.end(),
                {
                    {"most_knots", &fit.most_knots},
                    {"most_ordered_bins", &fit.most_ordered_bins},
                    {"most_indicators", &fit.most_indicators},
                    {"base_penalty", &fit.base_penalty},
                    {"penalty_per_indicator", &fit.penalty_per_indicator},
                    {"penalty_per_hinge", &fit.penalty_per_hinge},
                    {"penalty_per_numeric_hinge", &fit.penalty_per_numeric_hinge},
                    {"penalty_per_smooth_factor", &fit.penalty_per_smooth_factor},
                    {"penalty_per_unbounded_factor", &fit.penalty_per_unbounded_factor},
                    {"chance_gain", &fit.chance_gain},
                    {"share_to_stay", &fit.share_to_stay},
                    {"worth_another_round", &fit.worth_another_round},
                    {"worth_a_contest", &fit.worth_a_contest},
                    {"negligible_share", &fit.negligible_share},
                    {"children_per_parent", &fit.children_per_parent},
                    {"single_factor_spacing", &fit.single_factor_spacing},
                    {"most_scored_rounds", &fit.most_scored_rounds},
                    {"contested_share", &fit.contested_share},
                    {"band_bytes", &fit.band_bytes},
                });
}

void list_fields(Tuning& tuning, std::vector<Field>& fields) {
  fields.insert(fields.end(),
                {
                    {"first_states", &tuning.first_states},
                    {"state_growth", &tuning.state_growth},
                    {"first_work", &tuning.first_work},
                    {"work_growth", &tuning.work_growth},
                    {"early_sweeps", &tuning.early_sweeps},
                    {"late_state_growth", &tuning.late_state_growth},
                    {"alternatives_share", &tuning.alternatives_share},
                    {"numeric_growth", &tuning.numeric_growth},
                    {"first_sweep_share", &tuning.first_sweep_share},
                    {"wide_share", &tuning.wide_share},
                    {"numeric_share", &tuning.numeric_share},
                    {"least_numeric_states", &tuning.least_numeric_states},
                    {"staged_share", &tuning.staged_share},
                    {"staged_horizon", &tuning.staged_horizon},
                    {"most_staged_saving", &tuning.most_staged_saving},
                    {"most_states", &tuning.most_states},
                    {"most_recorded_values", &tuning.most_recorded_values},
                    {"least_episodes", &tuning.least_episodes},
                    {"episodes_for_full_chunks", &tuning.episodes_for_full_chunks},
                    {"most_numeric_slots", &tuning.most_numeric_slots},
                    {"numeric_episode_share", &tuning.numeric_episode_share},
                    {"carry_spacing", &tuning.carry_spacing},
                    {"first_carrying_sweep", &tuning.first_carrying_sweep},
                    {"held_out_spacing", &tuning.held_out_spacing},
                    {"term_scale", &tuning.term_scale},
                    {"term_exponent", &tuning.term_exponent},
                    {"late_states", &tuning.late_states},
                    {"late_term_exponent", &tuning.late_term_exponent},
                    {"least_terms_per_variable", &tuning.least_terms_per_variable},
                    {"least_states_per_term", &tuning.least_states_per_term},
                    {"spare_terms", &tuning.spare_terms},
                    {"short_list_share", &tuning.short_list_share},
                    {"states_per_pair", &tuning.states_per_pair},
                    {"value_rounds", &tuning.value_rounds},
                    {"review_growth", &tuning.review_growth},
                    {"dear_terms", &tuning.dear_terms},
                    {"least_revised_stages", &tuning.least_revised_stages},
                    {"first_late_revision", &tuning.first_late_revision},
                    {"second_late_revision", &tuning.second_late_revision},
                    {"staged_review_growth", &tuning.staged_review_growth},
                    {"leaders", &tuning.leaders},
                    {"staged_prior_share", &tuning.staged_prior_share},
                    {"averages_fresh", &tuning.averages_fresh},
                    {"backup_search_rounds", &tuning.backup_search_rounds},
                    {"most_advantage_terms", &tuning.most_advantage_terms},
                    {"advantage_state_share", &tuning.advantage_state_share},
                    {"most_advantage_states", &tuning.most_advantage_states},
                    {"advantage_rounds", &tuning.advantage_rounds},
                    {"listed_term_share", &tuning.listed_term_share},
                    {"most_listed_terms", &tuning.most_listed_terms},
                    {"listed_state_share", &tuning.listed_state_share},
                    {"most_listed_states", &tuning.most_listed_states},
                    {"advantage_order", &tuning.advantage_order},
                    {"most_cells_for_action_pairs", &tuning.most_cells_for_action_pairs},
                    {"random_tuples", &tuning.random_tuples},
                    {"exploration_scale", &tuning.exploration_scale},
                    {"first_focusing_sweep", &tuning.first_focusing_sweep},
                    {"focus_factor", &tuning.focus_factor},
                    {"most_focus", &tuning.most_focus},
                    {"random_action_share", &tuning.random_action_share},
                    {"numeric_random_share", &tuning.numeric_random_share},
                    {"least_perturbation", &tuning.least_perturbation},
                    {"most_perturbation", &tuning.most_perturbation},
                    {"held_steps", &tuning.held_steps},
                    {"typical_spreads", &tuning.typical_spreads},
                    {"most_spreads", &tuning.most_spreads},
                    {"most_target_spreads", &tuning.most_target_spreads},
                    {"runaway_losses", &tuning.runaway_losses},
                    {"fence_margin", &tuning.fence_margin},
                    {"margin_shrinkage", &tuning.margin_shrinkage},
                    {"fence_steepness", &tuning.fence_steepness},
                    {"trusted_error", &tuning.trusted_error},
                    {"diverging_error", &tuning.diverging_error},
                    {"tolerance_growth", &tuning.tolerance_growth},
                    {"most_numeric_degree", &tuning.most_numeric_degree},
                    {"states_for_full_degree", &tuning.states_for_full_degree},
                    {"perturbation_tries", &tuning.perturbation_tries},
                    {"jumps_per_episode", &tuning.jumps_per_episode},
                    {"most_jump_targets", &tuning.most_jump_targets},
                    {"most_stage_jump_targets", &tuning.most_stage_jump_targets},
                    {"waves", &tuning.waves},
                    {"joined_waves", &tuning.joined_waves},
                    {"aimless_waves", &tuning.aimless_waves},
                    {"aimless_joined_waves", &tuning.aimless_joined_waves},
                    {"scouting_jump_rate", &tuning.scouting_jump_rate},
                    {"scouting_target_factor", &tuning.scouting_target_factor},
                    {"best_policy_spacing", &tuning.best_policy_spacing},
                    {"round_states", &tuning.round_states},
                    {"most_round_states", &tuning.most_round_states},
                    {"round_term_scale", &tuning.round_term_scale},
                    {"rounds", &tuning.rounds},
                    {"first_rounds", &tuning.first_rounds},
                    {"averaged_rounds", &tuning.averaged_rounds},
                    {"revision_spacing", &tuning.revision_spacing},
                    {"round_short_list_share", &tuning.round_short_list_share},
                    {"step_share", &tuning.step_share},
                    {"step_ridge", &tuning.step_ridge},
                    {"least_reach", &tuning.least_reach},
                    {"reach_growth", &tuning.reach_growth},
                    {"reach_scale", &tuning.reach_scale},
                    {"most_reach", &tuning.most_reach},
                    {"strides_in_reach", &tuning.strides_in_reach},
                    {"most_stride", &tuning.most_stride},
                    {"most_slots", &tuning.most_slots},
                    {"reaches_in_life", &tuning.reaches_in_life},
                    {"usual_life", &tuning.usual_life},
                    {"discounted_lives", &tuning.discounted_lives},
                    {"side_step_share", &tuning.side_step_share},
                    {"least_displacement", &tuning.least_displacement},
                    {"most_displacement", &tuning.most_displacement},
                    {"box_share", &tuning.box_share},
                    {"weight_slope", &tuning.weight_slope},
                    {"weight_power", &tuning.weight_power},
                    {"low_quantile", &tuning.low_quantile},
                    {"most_paired_variables", &tuning.most_paired_variables},
                    {"most_degree", &tuning.most_degree},
                    {"trial_step_share", &tuning.trial_step_share},
                    {"least_trial_reaches", &tuning.least_trial_reaches},
                    {"trial_cut_off", &tuning.trial_cut_off},
                    {"least_trial_episodes", &tuning.least_trial_episodes},
                    {"staged_trial_share", &tuning.staged_trial_share},
                    {"baseline_steps", &tuning.baseline_steps},
                    {"errors_to_lose", &tuning.errors_to_lose},
                    {"errors_to_gain", &tuning.errors_to_gain},
                    {"errors_to_distrust", &tuning.errors_to_distrust},
                    {"table_work", &tuning.table_work},
                    {"table_work_growth", &tuning.table_work_growth},
                    {"table_retry_growth", &tuning.table_retry_growth},
                    {"novel_share", &tuning.novel_share},
                    {"novel_work_share", &tuning.novel_work_share},
                    {"provocations_per_episode", &tuning.provocations_per_episode},
                    {"least_rare_episodes", &tuning.least_rare_episodes},
                    {"disaster_gap", &tuning.disaster_gap},
                    {"distinct_step_share", &tuning.distinct_step_share},
                    {"hopeful_share", &tuning.hopeful_share},
                    {"hopeful_state_share", &tuning.hopeful_state_share},
                    {"most_staged_losses", &tuning.most_staged_losses},
                    {"first_judged_sweep", &tuning.first_judged_sweep},
                    {"first_wide_share", &tuning.first_wide_share},
                    {"cheap_constrained_variables", &tuning.cheap_constrained_variables},
                    {"least_constrained_share", &tuning.least_constrained_share},
                    {"default_sweeps", &tuning.default_sweeps},
                    {"patience", &tuning.patience},
                    {"timed_patience", &tuning.timed_patience},
                    {"exact_patience", &tuning.exact_patience},
                    {"exact_fit", &tuning.exact_fit},
                    {"least_slowdown", &tuning.least_slowdown},
                    {"poor_fit", &tuning.poor_fit},
                    {"poor_prediction", &tuning.poor_prediction},
                    {"notable_prediction_error", &tuning.notable_prediction_error},
                    {"most_forecast_bytes", &tuning.most_forecast_bytes},
                    {"forecast_memory_share", &tuning.forecast_memory_share},
                });
  list_fields(tuning.fit, fields);
  list_fields(tuning.search, fields);
}

template <class Group>
std::vector<Field> fields_of(Group& group) {
  std::vector<Field> fields;
  list_fields(group, fields);
  return fields;
}

void set_field(const std::string& pair, const std::vector<Field>& fields) {
  const std::size_t equals = std::min(pair.find('='), pair.size());
  const std::string name = pair.substr(0, equals);
  const auto field = std::ranges::find(fields, name, &Field::name);
  if (field == fields.end()) {
    std::vector<std::string> names(fields.size());
    std::ranges::transform(fields, names.begin(), &Field::name);
    throw InputError(fmt::format("the tuning has no field '{}'{}", name, suggestion(name, names)));
  }
  const char* const end = pair.data() + pair.size();
  const auto parse = [&](auto* number) {
    const auto parsed = std::from_chars(std::min(pair.data() + equals + 1, end), end, *number);
    return parsed.ec == std::errc() && parsed.ptr == end && *number >= 0 && std::isfinite(*number);
  };
  if (!std::visit(parse, field->value)) {
    throw InputError(fmt::format("in '{}', the value must be a number of at least 0", pair));
  }
}

void set_fields(std::string_view pairs, const std::vector<Field>& fields) {
  std::string spaced(pairs);
  std::ranges::replace(spaced, ',', ' ');
  std::istringstream words(spaced);
  for (std::string pair; words >> pair;) set_field(pair, fields);
}

}  // namespace

std::string text_of(const Tuning& tuning) {
  Tuning copy = tuning;
  std::string text;
  for (const Field& field : fields_of(copy)) text += field.line();
  return text;
}

std::string changes_in(const SearchTuning& search) {
  SearchTuning copy = search;
  SearchTuning plain;
  const std::vector<Field> fields = fields_of(copy);
  const std::vector<Field> plain_fields = fields_of(plain);
  std::string text;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (fields[i].line() != plain_fields[i].line()) text += fields[i].line();
  }
  return text;
}

void apply_changes(std::string_view pairs, Tuning& tuning) { set_fields(pairs, fields_of(tuning)); }

void apply_changes(std::string_view pairs, SearchTuning& search) {
  set_fields(pairs, fields_of(search));
}

}  // namespace hdmr_adp
