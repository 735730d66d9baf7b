#include "expansion/fit/numeric_cells.hpp"

#include <cmath>

namespace hdmr_adp {
namespace {

// The roundest number within about half the gap. One sample's knots are then often the next one's
// too, and terms from both share their factors.
float rounded_within(float number, float gap) {
  if (!(gap > 0.0F)) return number;
  const float step = std::ldexp(1.0F, std::ilogb(gap));
  return std::round(number / step) * step + 0.0F;
}

}  // namespace

NumericCells::NumericCells(std::vector<float> numbers, int most) {
  constexpr float kUnitsInSpread = 16.0F;
  constexpr int kMostExponent = 100;
  std::ranges::sort(numbers);
  const auto quantile = [&](int cell) { return numbers[(numbers.size() - 1) * cell / most]; };
  lowest = numbers.front();
  for (int cell = 1; cell < most; ++cell) {
    const float at = quantile(cell);
    const float edge =
        rounded_within(at, std::min(at - quantile(cell - 1), quantile(cell + 1) - at));
    if (edge < numbers.back() && (edges.empty() || edge > edges.back())) edges.push_back(edge);
  }
  edges.push_back(numbers.back());

  std::vector<double> sums(edges.size(), 0.0);
  std::vector<int> counts(edges.size(), 0);
  for (const float number : numbers) {
    sums[cell_of(number)] += number;
    ++counts[cell_of(number)];
  }
  for (int cell = 0; cell < size(); ++cell) {
    means.push_back(counts[cell] > 0 ? static_cast<float>(sums[cell] / counts[cell]) : edges[cell]);
  }
  const float spread = numbers.back() - lowest;
  middle = rounded_within(quantile(most / 2), (quantile(most - 1) - quantile(1)) / 4);
  unit = spread > 0.0F ? std::ldexp(kUnitsInSpread,
                                    std::clamp(-std::ilogb(spread), -kMostExponent, kMostExponent))
                       : 1.0F;
}

}  // namespace hdmr_adp
