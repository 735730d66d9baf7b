#include "expansion/sparse/quadratic_terms.hpp"

#include <cmath>

namespace hdmr_adp {
namespace {

// With no sample yet, the bounds or the centre have to tell the size of a variable.
float guessed_unit(const Variable& variable, Value centre) {
  constexpr float kUnitsInSize = 16.0F;
  const double width = variable.high() - variable.low();
  const double size = std::isfinite(width) ? width : std::abs(float_in(centre));
  return size > 1 / kMaxNumber ? std::ldexp(kUnitsInSize, -std::ilogb(size)) : kUnitsInSize;
}

}  // namespace

std::vector<Term> quadratic_terms(Space space, std::span<const int> variables, Values centre,
                                  bool with_pairs) {
  std::vector<Term> terms;
  std::vector<Factor> lines;
  for (const int v : variables) {
    Factor line{v, Factor::Kind::above, 0};
    Factor square{v, Factor::Kind::above_squared, 0};
    if (space[v].is_numeric()) {
      line = {v, Factor::Kind::line, centre[v], guessed_unit(space[v], centre[v])};
      square = {v, Factor::Kind::parabola, line.knot, line.unit};
    }
    lines.push_back(line);
    terms.insert(terms.end(), {{line}, {square}});
  }
  for (std::size_t i = 0; with_pairs && i < lines.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) terms.push_back({lines[j], lines[i]});
  }
  return terms;
}

}  // namespace hdmr_adp
