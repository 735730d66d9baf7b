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
#include <vector>

#include "core/record.hpp"
#include "hdmr/expansion.hpp"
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

  MarginalSums(const ExpansionLayout& layout, Values anchor);

  // Adds points that share their leading variables, `head`. The other variables of point i are row
  // rows[i] of `tails`.
  void add(Values head, Values tails, std::span<const std::uint32_t> rows,
           std::span<const double> values);
  void end_chunk();

  // Collective. Returns the fit to the chunks of all ranks, and starts again from no points.
  MarginalFit take_fit(const Communicator& comm);

  // Collective. A different number of ranks may restore what was saved.
  void save(const Communicator& comm, const std::string& prefix, Record& record) const;
  void restore(const Communicator& comm, const std::string& prefix, const Record& record);

 private:
  struct Tally {
    double sum = 0.0;
    double count = 0.0;
  };

  void add_to(std::size_t index, Tally tally) {
    Tally& entry = chunk_[index];
    if (entry.count == 0.0) touched_.push_back(index);
    entry.sum += tally.sum;
    entry.count += tally.count;
  }
  void add_within(std::span<const int> cells, Tally tally);
  void recover_anchor_cells(std::vector<double>& sums) const;

  ExpansionLayout layout_;
  std::vector<Value> anchor_;
  ExactSums sums_;
  std::vector<std::int64_t> counts_;
  std::vector<Tally> chunk_;
  std::vector<std::size_t> touched_;
  std::vector<Tally> by_tail_cell_;
  std::vector<int> tail_cells_, cells_;
};

}  // namespace hdmr_adp
