// Expansions as runs of numbers, to send between ranks.
#pragma once

#include <span>
#include <utility>
#include <vector>

#include "expansion/sparse/term_sum.hpp"

namespace hdmr_adp {

// These append.
void pack_terms(const std::vector<Term>& terms, std::vector<double>& out);
void pack_sum(const TermSum& sum, std::vector<double>& out);

// These take what they read off the front.
inline double take_number(std::span<const double>& in) {
  return std::exchange(in, in.subspan(1))[0];
}
std::shared_ptr<const TermTree> unpack_terms(std::span<const double>& in);
TermSum unpack_sum(std::span<const double>& in);

}  // namespace hdmr_adp
