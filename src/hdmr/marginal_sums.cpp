#include "hdmr/marginal_sums.hpp"

#include <algorithm>
#include <utility>

namespace hdmr_adp {

MarginalSums::MarginalSums(const ExpansionLayout& layout, Values anchor)
    : layout_(layout),
      anchor_(anchor.begin(), anchor.end()),
      sums_(layout.size()),
      counts_(layout.size(), 0),
      chunk_(layout.size()),
      by_tail_cell_(layout.offset(layout.variable_count())),
      cells_(anchor.size()) {}

inline void MarginalSums::add_within(std::span<const int> cells, Tally tally) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    add_to(ExpansionLayout::main(cells[i]), tally);
    for (std::size_t j = 0; j < i; ++j) add_to(layout_.pair(cells[j], cells[i]), tally);
  }
}

void MarginalSums::add(Values head, Values tails, std::span<const std::uint32_t> rows,
                       std::span<const double> values) {
  const std::size_t width = anchor_.size() - head.size();
  Tally all{0.0, static_cast<double>(values.size())};
  tail_cells_.clear();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::span<const int> cells =
        layout_.cells_off(anchor_, static_cast<int>(head.size()),
                          tails.subspan(rows[i] * width, width), cells_.data());
    all.sum += values[i];
    add_within(cells, {values[i], 1.0});
    for (const int cell : cells) {
      Tally& tally = by_tail_cell_[cell];
      if (tally.count == 0.0) tail_cells_.push_back(cell);
      tally.sum += values[i];
      tally.count += 1.0;
    }
  }
  // Whatever involves the head is added once for all the points.
  const std::span<const int> head_cells = layout_.cells_off(anchor_, 0, head, cells_.data());
  add_to(ExpansionLayout::kConstant, all);
  add_within(head_cells, all);
  for (const int tail_cell : tail_cells_) {
    const Tally tally = std::exchange(by_tail_cell_[tail_cell], {});
    for (const int cell : head_cells) add_to(layout_.pair(cell, tail_cell), tally);
  }
}

void MarginalSums::end_chunk() {
  for (const std::size_t index : touched_) {
    const Tally tally = std::exchange(chunk_[index], {});
    sums_.add(index, tally.sum);
    counts_[index] += static_cast<std::int64_t>(tally.count);
  }
  touched_.clear();
}

void MarginalSums::recover_anchor_cells(std::vector<double>& sums) const {
  // The entry of the anchor's cell is what the other cells of its variable leave of `total`.
  const auto recover = [&](int variable, std::size_t total, const auto& index_of) {
    double rest = sums[total];
    for (int cell = layout_.offset(variable); cell < layout_.offset(variable + 1); ++cell) {
      rest -= sums[index_of(cell)];
    }
    sums[index_of(layout_.offset(variable) + anchor_[variable])] = rest;
  };
  for (int n = 0; n < layout_.variable_count(); ++n) {
    recover(n, ExpansionLayout::kConstant, ExpansionLayout::main);
    for (int m = 0; m < n; ++m) {
      for (int a = layout_.offset(m); a < layout_.offset(m + 1); ++a) {
        if (a == layout_.offset(m) + anchor_[m]) continue;
        recover(n, ExpansionLayout::main(a), [&](int b) { return layout_.pair(a, b); });
      }
      for (int b = layout_.offset(n); b < layout_.offset(n + 1); ++b) {
        recover(m, ExpansionLayout::main(b), [&](int a) { return layout_.pair(a, b); });
      }
    }
  }
}

MarginalFit MarginalSums::take_fit(const Communicator& comm) {
  sums_.reduce(comm);
  comm.sum(counts_);
  MarginalFit fit{Expansion(layout_), {counts_.begin(), counts_.end()}};
  std::vector<double>& entries = fit.expansion.coefficients;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (counts_[i] != 0) entries[i] = sums_.value(i);
  }
  std::ranges::fill(sums_.digits(), 0);
  std::ranges::fill(counts_, 0);
  recover_anchor_cells(entries);
  recover_anchor_cells(fit.counts);

  const auto to_component = [&](std::size_t index, double lower_orders) {
    const double count = fit.counts[index];
    entries[index] = count > 0.0 ? entries[index] / count - lower_orders : 0.0;
  };
  to_component(ExpansionLayout::kConstant, 0.0);
  const double constant = entries[ExpansionLayout::kConstant];
  const int cells = layout_.offset(layout_.variable_count());
  for (int cell = 0; cell < cells; ++cell) to_component(ExpansionLayout::main(cell), constant);
  for (int m = 0; m < layout_.variable_count(); ++m) {
    for (int a = layout_.offset(m); a < layout_.offset(m + 1); ++a) {
      const double without_b = constant + entries[ExpansionLayout::main(a)];
      for (int b = layout_.offset(m + 1); b < cells; ++b) {
        to_component(layout_.pair(a, b), without_b + entries[ExpansionLayout::main(b)]);
      }
    }
  }
  return fit;
}

void MarginalSums::save(const Communicator& comm, const std::string& prefix, Record& record) const {
  ExactSums sums = sums_;
  std::vector<std::int64_t> counts = counts_;
  sums.reduce(comm);
  comm.sum(counts);
  record.put(prefix + "sums", std::move(sums.digits()), {layout_.size(), ExactSums::kDigits});
  record.put(prefix + "counts", std::move(counts));
}

void MarginalSums::restore(const Communicator& comm, const std::string& prefix,
                           const Record& record) {
  const auto& digits = record.get<std::int64_t>(prefix + "sums");
  const auto& counts = record.get<std::int64_t>(prefix + "counts");
  if (digits.size() != sums_.digits().size()) Record::refuse(prefix + "sums");
  if (counts.size() != counts_.size()) Record::refuse(prefix + "counts");
  if (!comm.is_root()) return;
  sums_.digits() = digits;
  counts_ = counts;
}

}  // namespace hdmr_adp
