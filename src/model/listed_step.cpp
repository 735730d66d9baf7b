#include "model/listed_step.hpp"

namespace hdmr_adp {

bool ListedStep::add_to(Outcomes& outcomes, double payoff) const {
  constexpr double kMostValues = 1 << 25;
  const std::size_t width = weights.empty() ? 0 : ends.size() / weights.size();
  const auto combinations = [&](std::size_t scenario) {
    double product = 1.0;
    for (std::size_t v = 0; v < width; ++v)
      product *= static_cast<double>(chances_of(scenario * width + v).size());
    return product;
  };
  double count = 0.0;
  for (std::size_t scenario = 0; scenario < weights.size(); ++scenario)
    count += combinations(scenario);
  if (count * static_cast<double>(width + 6) > kMostValues) return false;

  thread_local std::vector<Value> next;
  thread_local std::vector<std::size_t> digits;
  thread_local std::vector<double> products;
  next.resize(width);
  if (chances.size() == ends.size() &&
      count == static_cast<double>(weights.size())) {  // all are certain
    for (std::size_t scenario = 0; scenario < weights.size(); ++scenario) {
      double probability = weights[scenario];
      for (std::size_t v = 0; v < width; ++v) {
        next[v] = chances[scenario * width + v].value;
        probability *= chances[scenario * width + v].probability;
      }
      outcomes.add(probability, next, payoff);
    }
    return true;
  }
  digits.assign(width, 0);
  products.resize(width + 1);
  for (std::size_t scenario = 0; scenario < weights.size(); ++scenario) {
    const auto options = [&](std::size_t v) { return chances_of(scenario * width + v); };
    products[0] = weights[scenario];
    std::size_t changed = 0;
    for (auto left = static_cast<std::int64_t>(combinations(scenario)); left > 0; --left) {
      for (std::size_t v = changed; v < width; ++v) {
        next[v] = options(v)[digits[v]].value;
        products[v + 1] = products[v] * options(v)[digits[v]].probability;
      }
      outcomes.add(products[width], next, payoff);
      for (changed = width; changed-- > 0 && ++digits[changed] == options(changed).size();)
        digits[changed] = 0;
    }
  }
  return true;
}

}  // namespace hdmr_adp
