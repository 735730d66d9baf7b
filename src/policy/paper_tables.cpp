#include "policy/paper_tables.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hdmr_adp {

ExpansionLayout paper_layout(const ModelInfo& info) {
  std::vector<Value> sizes = sizes_of(info.states);
  for (const Variable& variable : info.actions) sizes.push_back(variable.size);
  return ExpansionLayout(sizes);
}

std::vector<Value> paper_anchor(const ModelInfo& info) {
  std::vector<Value> anchor = defaults_of(info.states);
  for (const Variable& variable : info.actions) anchor.push_back(variable.default_value);
  return anchor;
}

PaperTables::PaperTables(const ModelInfo& info)
    : horizon_(info.horizon), layout_(paper_layout(info)) {}

PaperTables::PaperTables(const ModelInfo& info, const Record& record)
    : horizon_(info.horizon),
      layout_(paper_layout(info)),
      starts_(record.get<std::int64_t>("policy/starts")),
      indices_(record.get<std::int32_t>("policy/indices")),
      coefficients_(record.get<double>("policy/coefficients")) {
  if (starts_.empty() || stages_done() > horizon_ || starts_.front() != 0 ||
      starts_.back() != std::ssize(indices_) || !std::ranges::is_sorted(starts_)) {
    Record::refuse("policy/starts");
  }
  const auto in_layout = [&](std::int32_t index) {
    return index >= 0 && static_cast<std::size_t>(index) < layout_.size();
  };
  if (!std::ranges::all_of(indices_, in_layout)) Record::refuse("policy/indices");
  if (coefficients_.size() != indices_.size() ||
      !std::ranges::all_of(coefficients_, [](double x) { return std::abs(x) < 1e100; })) {
    Record::refuse("policy/coefficients");
  }
}

void PaperTables::add_earlier_stage(const Expansion& expansion) {
  for (std::size_t index = 0; index < layout_.size(); ++index) {
    if (expansion.coefficients[index] == 0.0) continue;
    indices_.push_back(static_cast<std::int32_t>(index));
    coefficients_.push_back(expansion.coefficients[index]);
  }
  starts_.push_back(std::ssize(indices_));
}

Expansion PaperTables::stage(int stage) const {
  Expansion expansion(layout_);
  const int row = horizon_ - 1 - stage;
  for (std::int64_t i = starts_[row]; i < starts_[row + 1]; ++i) {
    expansion.coefficients[indices_[i]] = coefficients_[i];
  }
  return expansion;
}

void PaperTables::save(Record& record) const {
  record.put("policy/starts", starts_);
  record.put("policy/indices", indices_);
  record.put("policy/coefficients", coefficients_);
}

StageLossToGo::StageLossToGo(const ModelInfo& info, Expansion expansion)
    : expansion_(std::move(expansion)),
      anchor_(paper_anchor(info)),
      first_action_cell_(cell_offsets(info.states).back()),
      state_cells_(expansion_.layout, defaults_of(info.states)),
      row_size_(1 + cell_offsets(info.actions).back()),
      partial_rows_((info.states.size() + 1) * row_size_),
      action_cells_(static_cast<int>(info.states.size())) {
  expansion_.anchor_at(anchor_);
  partial_rows_[0] = expansion_.coefficients[ExpansionLayout::kConstant];
  std::copy_n(&expansion_.coefficients[ExpansionLayout::main(first_action_cell_)], row_size_ - 1,
              &partial_rows_[1]);
}

double StageLossToGo::fix_state(Values state) {
  const auto add_cell = [&](int depth) {
    const int* cells = state_cells_.cells().data();
    const double* coefficients = expansion_.coefficients.data();
    const double* pairs = coefficients + expansion_.layout.pair(cells[depth], 0);
    const double* __restrict below = &partial_rows_[depth * row_size_];
    double* __restrict own = &partial_rows_[(depth + 1) * row_size_];
    double total = coefficients[ExpansionLayout::main(cells[depth])];
    for (int i = 0; i < depth; ++i) total += pairs[cells[i]];
    own[0] = below[0] + total;
    for (std::size_t i = 1; i < row_size_; ++i)
      own[i] = below[i] + pairs[first_action_cell_ + i - 1];
  };
  state_cells_.move_to(
      state, [](int) {}, add_cell);
  return partial_rows_[state_cells_.cells().size() * row_size_];
}

void StageLossToGo::learn_actions(const TupleLister& lister) {
  const ExpansionLayout& layout = expansion_.layout;
  if (!action_cells_.learn(layout, anchor_, lister.actions())) return;
  while (action_pairs_.size() < action_cells_.size()) {
    const std::span<const int> cells = action_cells_[action_pairs_.size()];
    double pairs = 0.0;
    for (std::size_t i = 0; i < cells.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j)
        pairs += expansion_.coefficients[layout.pair(cells[j], cells[i])];
    }
    action_pairs_.push_back(pairs);
  }
}

StageLossToGo::Best StageLossToGo::best_of(Values state, std::span<const std::uint32_t> actions,
                                           const TupleLister& lister) {
  learn_actions(lister);
  const double base = fix_state(state);
  const std::span<const double> by_cell = linear();
  totals_.resize(actions.size());
  for (std::size_t i = 0; i < actions.size(); ++i) {
    double total = action_pairs_[actions[i]];
    for (const int cell : action_cells_[actions[i]]) total += by_cell[cell - first_action_cell_];
    totals_[i] = base + total;
  }
  const std::size_t best = first_minimum(totals_);
  return {actions[best], totals_[best]};
}

}  // namespace hdmr_adp
