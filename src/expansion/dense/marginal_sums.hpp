// Builds the weighted expansion of a function point by point, with no table of its values (Pištěk,
// section 2.1). With means taken over the points given:
//
//   g_0 = mean g,   g_m = mean(g | x_m) - g_0,   g_mn = mean(g | x_m, x_n) - g_m - g_n - g_0.
//
// A coefficient that no point touches is 0. Given every point of the domain, this is the
// full-domain (ANOVA) expansion, the least-squares one.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/record.hpp"
#include "expansion/dense/anchored_cells.hpp"
#include "parallel/exact_sums.hpp"

namespace hdmr_adp {

struct MarginalFit {
  Expansion expansion;
  std::vector<double> counts;  // of the points behind each coefficient
};

// Points are added in chunks. A chunk is summed in doubles, and the chunks are summed exactly, so
// neither their order nor their rank matters. Cells of the anchor are skipped, and recovered from
// the totals at the end: the more often points agree with it, the quicker.
class MarginalSums {
 public:
  // With the copy that a reduction makes, and the fit.
  static constexpr double kBytesPerCoefficient = 2 * 8 * (ExactSums::kDigits + 1) + 64;

  // The first `head_size` variables of a point are its head, and the others its tail.
  MarginalSums(const ExpansionLayout& layout, Values anchor, int head_size);

  // Adds points that share their head. The tail of point i is row rows[i] of `tails`, a list that
  // may only grow from call to call.
  void add(Values head, Values tails, std::span<const std::uint32_t> rows,
           std::span<const double> values);
  void end_chunk();

  // Collective. Returns the fit to the chunks of all ranks, and starts again from no points.
  MarginalFit take_fit(const Communicator& comm);

  // Collective. A different number of ranks may restore what was saved.
  void save(const Communicator& comm, const std::string& prefix, Record& record) const;
  void restore(const Communicator& comm, const std::string& prefix, const Record& record);

 private:
  // A sum and a count, which one instruction adds.
  using Tally = double __attribute__((vector_size(2 * sizeof(double))));

  // Tallies that remember which of them are in use, in the order of their first use.
  struct Tallies {
    explicit Tallies(std::size_t size) { grow(size); }
    void grow(std::size_t size) {
      entries.resize(size, Tally{});
      used.resize(size + 1);
    }
    void add(std::size_t index, Tally tally) {
      if (entries[index][1] == 0.0) [[unlikely]]
        used[used_count++] = static_cast<std::uint32_t>(index);
      entries[index] += tally;
    }
    // Calls visit(index, tally) for each one in use, and empties it.
    template <class Visit>
    void drain(const Visit& visit) {
      for (std::size_t i = 0; i < used_count; ++i)
        visit(used[i], std::exchange(entries[used[i]], Tally{}));
      used_count = 0;
    }

    std::vector<Tally> entries;
    std::vector<std::uint32_t> used;
    std::size_t used_count = 0;
  };

  void close_head_cell(int depth);
  void recover_anchor_cells(std::vector<double>& sums) const;

  ExpansionLayout layout_;
  std::vector<Value> anchor_;
  ExactSums sums_;
  std::vector<std::int64_t> counts_;
  HeadCells head_;
  TailCells tails_;
  int first_tail_cell_;
  // A row is a tally of some points, and then one for each tail cell.
  std::size_t row_size_;
  // Row i + 1 has the points since head cell i came, less those still in higher rows. Row 0 has the
  // rest of the chunk.
  std::vector<Tally> open_rows_;
  // Over the chunk.
  std::vector<Tally> rows_by_head_cell_;
  Tallies by_coefficient_, by_tail_;
};

}  // namespace hdmr_adp
