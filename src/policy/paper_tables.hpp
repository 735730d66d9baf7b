// The paper method's policy: for each stage, an expansion of the loss-to-go over the state
// variables and then the action variables.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/record.hpp"
#include "expansion/dense/anchored_cells.hpp"
#include "tabular/tuples.hpp"

namespace hdmr_adp {

ExpansionLayout paper_layout(const ModelInfo& info);
// The default state and action, from which most points differ in few variables.
std::vector<Value> paper_anchor(const ModelInfo& info);

// Only coefficients other than 0 are stored, since most cells are never reached.
class PaperTables {
 public:
  explicit PaperTables(const ModelInfo& info);
  // Checks the record against the model.
  PaperTables(const ModelInfo& info, const Record& record);

  const ExpansionLayout& layout() const { return layout_; }
  int stages_done() const { return static_cast<int>(starts_.size()) - 1; }

  // Stages arrive last first.
  void add_earlier_stage(const Expansion& expansion);
  Expansion stage(int stage) const;

  void save(Record& record) const;

 private:
  int horizon_;
  ExpansionLayout layout_;
  std::vector<std::int64_t> starts_{0};
  std::vector<std::int32_t> indices_;
  std::vector<double> coefficients_;
};

// One stage's expansion, arranged so that fixing a state leaves a small function of the action.
class StageLossToGo {
 public:
  StageLossToGo(const ModelInfo& info, Expansion expansion);

  // Anchored at paper_anchor.
  const Expansion& expansion() const { return expansion_; }

  // Returns the terms that involve no action.
  double fix_state(Values state);
  // Of the state last fixed: h + G^T u, by action cell.
  std::span<const double> linear() const {
    return std::span(partial_rows_)
        .subspan(state_cells_.cells().size() * row_size_ + 1, row_size_ - 1);
  }

  struct Best {
    std::uint32_t action;
    double loss_to_go;
  };
  // The least over some of the lister's actions. Always pass the same lister.
  Best best_of(Values state, std::span<const std::uint32_t> actions, const TupleLister& lister);

 private:
  void learn_actions(const TupleLister& lister);

  Expansion expansion_;
  std::vector<Value> anchor_;

  int first_action_cell_;
  HeadCells state_cells_;
  // Row i is what the first i state cells add up to: the terms without an action, then `linear`.
  std::size_t row_size_;
  std::vector<double> partial_rows_;
  TailCells action_cells_;
  std::vector<double> action_pairs_;  // by action number: its terms from F
  std::vector<double> totals_;
};

}  // namespace hdmr_adp
