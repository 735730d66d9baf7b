#include "row_draws.hpp"

#include <fmt/core.h>

#include <cmath>
#include <vector>

#include "core/keys.hpp"
#include "graph/expression/distributions.hpp"
#include "hdmr_adp/core/error.hpp"
#include "hdmr_adp/core/random.hpp"
#include "row_samplers.hpp"

namespace hdmr_adp::python {
namespace {

// One number strictly inside each of uniforms.size() intervals of (0, 1), in random order.
void stratify(std::uint64_t key, std::span<double> uniforms) {
  Random random(key);
  const auto count = static_cast<double>(uniforms.size());
  for (std::size_t i = 0; i < uniforms.size(); ++i) {
    const std::uint64_t bits = random();
    const double inside = (static_cast<double>(bits >> 24) + 0.5) * 0x1p-40;
    const std::size_t place = (bits & 0xFFFFFF) * (i + 1) >> 24;
    uniforms[i] = uniforms[place];
    uniforms[place] = (static_cast<double>(i) + inside) / count;
  }
}

void check_parameter(const graph::Distribution& distribution, int index,
                     std::span<const double> values) {
  const graph::Parameter& parameter = distribution.parameters[index];
  for (const double value : values) {
    if (value >= parameter.allowed.low && value <= parameter.allowed.high) continue;
    throw InputError(fmt::format("the {} of {} is {}; it must be {}", parameter.name,
                                 distribution.title(), value, parameter.rule));
  }
}

}  // namespace

void draw_rows(std::string_view name, const RowKeys& rows, std::uint64_t call,
               std::span<const double> first, std::span<const double> second,
               std::span<double> out) {
  const graph::Distribution& distribution = graph::distributions()[graph::find_distribution(name)];
  check_parameter(distribution, 0, first);
  if (distribution.arity == 2) check_parameter(distribution, 1, second);
  const Sampler draw = sampler_of(distribution);
  const std::size_t per_key = out.size() / rows.keys.size();
  const std::size_t width = per_key / rows.rows_per_key;
  const auto at = [](std::span<const double> values, std::size_t i) {
    return values[values.size() == 1 ? 0 : i];
  };
  std::vector<double> uniforms(rows.rows_per_key);
  for (std::size_t column = 0; column < width; ++column) {
    for (std::size_t k = 0; k < rows.keys.size(); ++k) {
      // The actions of one state share a key, and so mostly their draws.
      const bool repeats = k > 0 && rows.keys[k] == rows.keys[k - 1];
      if (!repeats) stratify(derive_key(rows.keys[k], call, column), uniforms);
      for (std::size_t row = 0; row < uniforms.size(); ++row) {
        const std::size_t i = k * per_key + row * width + column;
        const double a = at(first, i);
        const double b = at(second, i);
        const bool known = repeats && a == at(first, i - per_key) && b == at(second, i - per_key);
        out[i] = known ? out[i - per_key] : draw(uniforms[row], a, b);
      }
    }
  }
}

}  // namespace hdmr_adp::python
