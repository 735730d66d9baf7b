// Sums of doubles that do not depend on the order of their terms, or on which rank added them.
// Each is a wide fixed-point integer, in 32-bit digits that leave room for carries.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

class ExactSums {
 public:
  static constexpr std::size_t kDigits = 12;

  explicit ExactSums(std::size_t count) : digits_(count * kDigits, 0) {}

  // Bits below 2^-160 are dropped. Throws std::range_error unless the term is below 2^192 in size.
  // A sum takes 2^31 terms between reductions.
  void add(std::size_t index, double term);

  // Collective: every rank gets the sums over all ranks.
  void reduce(const Communicator& comm);

  double value(std::size_t index) const;

  // For saving and restoring.
  std::vector<std::int64_t>& digits() { return digits_; }

 private:
  std::vector<std::int64_t> digits_;
};

}  // namespace hdmr_adp
