// Random numbers for the rows of a simulator's batch. A row's numbers depend on its key and on the
// order of the calls, never on the other rows.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace hdmr_adp::python {

struct RowKeys {
  std::span<const std::uint64_t> keys;
  // The consecutive rows that share each key. They form a Latin hypercube: each number of a call
  // falls once in each of this many equally likely intervals.
  int rows_per_key = 1;
};

// Fills `out`, which has equally many numbers for each row, from one of RDDL's distributions. A
// parameter has one entry, or one for each number. Throws InputError if it is not allowed.
void draw_rows(std::string_view distribution, const RowKeys& rows, std::uint64_t call,
               std::span<const double> first, std::span<const double> second,
               std::span<double> out);

}  // namespace hdmr_adp::python
