#include "expansion/sparse/packed_sums.hpp"

namespace hdmr_adp {

void pack_terms(const std::vector<Term>& terms, std::vector<double>& out) {
  out.push_back(static_cast<double>(terms.size()));
  for (const Term& term : terms) {
    out.push_back(static_cast<double>(term.size()));
    for (const Factor& factor : term) {
      out.insert(out.end(), {static_cast<double>(factor.variable), static_cast<double>(factor.kind),
                             static_cast<double>(factor.knot), factor.unit});
    }
  }
}

void pack_sum(const TermSum& sum, std::vector<double>& out) {
  pack_terms(sum.tree->terms(), out);
  out.insert(out.end(), sum.weights.begin(), sum.weights.end());
  out.push_back(sum.offset);
}

std::shared_ptr<const TermTree> unpack_terms(std::span<const double>& in) {
  const auto take_whole = [&] { return static_cast<std::int32_t>(take_number(in)); };
  std::vector<Term> terms(take_whole());
  for (Term& term : terms) {
    term.resize(take_whole());
    for (Factor& factor : term) {
      factor = {take_whole(), static_cast<Factor::Kind>(take_whole()), take_whole(),
                static_cast<float>(take_number(in))};
    }
  }
  return std::make_shared<const TermTree>(std::move(terms));
}

TermSum unpack_sum(std::span<const double>& in) {
  TermSum sum{unpack_terms(in), {}};
  sum.weights.resize(sum.tree->terms().size());
  for (float& weight : sum.weights) weight = static_cast<float>(take_number(in));
  sum.offset = take_number(in);
  return sum;
}

}  // namespace hdmr_adp
