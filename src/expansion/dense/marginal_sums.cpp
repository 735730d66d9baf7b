#include "expansion/dense/marginal_sums.hpp"

#include <algorithm>
#include <utility>

namespace hdmr_adp {

MarginalSums::MarginalSums(const ExpansionLayout& layout, Values anchor, int head_size)
    : layout_(layout),
      anchor_(anchor.begin(), anchor.end()),
      sums_(layout.size()),
      counts_(layout.size(), 0),
      head_(layout, anchor.first(head_size)),
      tails_(head_size),
      first_tail_cell_(layout.offset(head_size)),
      row_size_(1 + layout.offset(layout.variable_count()) - first_tail_cell_),
      open_rows_((head_size + 1) * row_size_, Tally{}),
      rows_by_head_cell_(first_tail_cell_ * row_size_, Tally{}),
      by_coefficient_(layout.size()),
      by_tail_(0) {}

// A head cell's terms are added once, for all the consecutive points that had it.
inline void MarginalSums::close_head_cell(int depth) {
  const int* cells = head_.cells().data();
  const std::size_t size = row_size_;
  Tally* below = &open_rows_[depth * size];
  Tally* own = below + size;
  Tally* total = &rows_by_head_cell_[cells[depth] * size];
  const Tally all = own[0];
  for (std::size_t i = 0; i < size; ++i) {
    const Tally tally = std::exchange(own[i], Tally{});
    below[i] += tally;
    total[i] += tally;
  }
  by_coefficient_.add(ExpansionLayout::main(cells[depth]), all);
  const std::size_t row = layout_.pair(cells[depth], 0);
  for (int i = 0; i < depth; ++i) by_coefficient_.add(row + cells[i], all);
}

void MarginalSums::add(Values head, Values tails, std::span<const std::uint32_t> rows,
                       std::span<const double> values) {
  if (tails_.learn(layout_, anchor_, tails)) by_tail_.grow(tails_.size());
  head_.move_to(
      head, [&](int depth) { close_head_cell(depth); }, [](int) {});
  Tally* open = &open_rows_[head_.cells().size() * row_size_];
  const int skipped = first_tail_cell_ - 1;
  Tally all{};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Tally tally{values[i], 1.0};
    all += tally;
    by_tail_.add(rows[i], tally);
    for (const int cell : tails_[rows[i]]) open[cell - skipped] += tally;
  }
  open[0] += all;
}

void MarginalSums::end_chunk() {
  const std::size_t head_size = open_rows_.size() / row_size_ - 1;
  head_.move_to(
      Values(anchor_).first(head_size), [&](int depth) { close_head_cell(depth); }, [](int) {});
  const auto commit = [&](std::size_t index, Tally tally) {
    if (tally[1] == 0.0) return;
    sums_.add(index, tally[0]);
    counts_[index] += static_cast<std::int64_t>(tally[1]);
  };
  commit(ExpansionLayout::kConstant, open_rows_[0]);
  std::fill_n(open_rows_.begin(), row_size_, Tally{});
  by_tail_.drain([&](std::size_t row, Tally tally) {
    const std::span<const int> cells = tails_[row];
    for (std::size_t i = 0; i < cells.size(); ++i) {
      by_coefficient_.add(ExpansionLayout::main(cells[i]), tally);
      for (const int later : cells.subspan(i + 1))
        by_coefficient_.add(layout_.pair(cells[i], later), tally);
    }
  });
  by_coefficient_.drain([&](std::size_t index, Tally tally) {
    commit(index, tally);
    if (index >= ExpansionLayout::main(first_tail_cell_)) return;
    const auto head_cell = static_cast<int>(index - ExpansionLayout::main(0));
    Tally* row = &rows_by_head_cell_[head_cell * row_size_];
    row[0] = Tally{};
    for (std::size_t i = 1; i < row_size_; ++i) {
      commit(layout_.pair(head_cell, first_tail_cell_) + i - 1, std::exchange(row[i], Tally{}));
    }
  });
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
