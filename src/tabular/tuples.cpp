#include "tabular/tuples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/spelling.hpp"
#include "model/ranked_source.hpp"
#include "model/validation.hpp"
#include "tabular/size_limits.hpp"

namespace hdmr_adp {

TupleLister::TupleLister(const Model& model, ActionRule rule)
    : stepper_(make_stepper(model)),
      rule_(std::move(rule)),
      width_(require_listable(model.info()).actions.size()),
      all_feasible_(dynamic_cast<const RankedSource*>(&model) != nullptr),
      packer_(model.info().actions),
      numbers_(packer_.width()) {
  constexpr double kTuplesPerChunk = 8192;
  const double actions = point_count(model.info().actions, model.info().max_nondefault_actions);
  largest_chunk_ = static_cast<std::uint64_t>(std::max(1.0, kTuplesPerChunk / actions));
}

void TupleLister::keep_to_few_actions(std::size_t most) {
  stepper_->ignore_idle_actions();
  most_actions_ = most;
}

std::uint32_t TupleLister::number_of(Values action) {
  const std::size_t known = numbers_.size();
  const std::uint32_t number = numbers_.insert(packer_.pack(action));
  if (number == known) actions_.insert(actions_.end(), action.begin(), action.end());
  return number;
}

void TupleLister::list_feasible(int stage, Values state) {
  if (all_feasible_ && !last_numbers_.empty()) return;
  const ModelInfo& info = stepper_->info();
  state_.assign(state.begin(), state.end());
  if (!stepper_->list_actions(stage, state_, most_actions_, listed_)) {
    Place{info, stage, state, {}}.fail(fmt::format(
        "the paper and exact methods try every action, at most {} in a state, but the model has "
        "up to {:.3g}; use {}",
        kMaxTabulatedActions, point_count(info.actions, info.max_nondefault_actions),
        method_text("hdmr")));
  }
  if (listed_ == last_listed_) return;
  last_numbers_.clear();
  chosen_.assign(listed_.begin(), listed_.end());
  for (std::size_t begin = 0; begin < listed_.size(); begin += width_) {
    last_numbers_.push_back(number_of(Values(chosen_).subspan(begin, width_)));
  }
  listed_.swap(last_listed_);
}

void TupleLister::list(int stage, Tuples& tuples) {
  tuples.state_width = stepper_->info().states.size();
  const std::size_t count = tuples.states.size() / tuples.state_width;
  if (all_feasible_ && !rule_ && tuples.starts.size() == count + 1) return;
  tuples.starts.assign(count + 1, 0);
  tuples.actions.clear();
  if (rule_) {
    chosen_.resize(count * width_);
    rule_(stage, tuples.states, chosen_);
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (rule_) {
      tuples.actions.push_back(number_of(Values(chosen_).subspan(i * width_, width_)));
    } else {
      list_feasible(stage, tuples.state(i));
      tuples.actions.insert(tuples.actions.end(), last_numbers_.begin(), last_numbers_.end());
    }
    tuples.starts[i + 1] = tuples.actions.size();
  }
}

std::size_t first_minimum(std::span<const double> values) {
  constexpr double kRelativeTie = 1e-12;
  double least = values[0];
  for (const double value : values) least = std::min(least, value);
  const double bar = least + kRelativeTie * std::abs(least);
  // Without a branch, which would be taken at random.
  std::size_t first = 0;
  for (std::size_t i = values.size(); i-- > 0;) first = values[i] > bar ? first : i;
  return first;
}

}  // namespace hdmr_adp
