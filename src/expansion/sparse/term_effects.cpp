#include "expansion/sparse/term_effects.hpp"

#include <numeric>
#include <utility>

namespace hdmr_adp {
namespace {

constexpr std::size_t kMostPairedVariables = 16;
constexpr Value kMostCurvePoints = 128;
constexpr std::size_t kPairGrid = 6;

struct WeightedValue {
  Value value;
  double weight;
};

class PartialDependence {
 public:
  PartialDependence(const TermSum& sum, Space space, Values points)
      : space_(space),
        evaluator_(sum),
        count_(points.size() / space.size()),
        columns_(points.size()),
        lanes_(space.size()) {
    const std::size_t width = space.size();
    for (std::size_t i = 0; i < points.size(); ++i) {
      columns_[i % width * count_ + i / width] = points[i];
    }
  }

  std::span<const Value> column(int variable) const {
    return std::span(columns_).subspan(variable * count_, count_);
  }

  double mean_with(int first, Value first_value, int second, Value second_value) {
    std::array<std::array<Value, kLanes>, 2> set{};
    set[0].fill(first_value);
    set[1].fill(second_value);
    double total = 0.0;
    for (std::size_t start = 0; start < count_; start += kLanes) {
      for (std::size_t v = 0; v < lanes_.size(); ++v)
        lanes_[v].values = &columns_[v * count_ + start];
      lanes_[first].values = set[0].data();
      lanes_[second].values = set[1].data();
      LaneRow row;
      evaluator_.evaluate(lanes_, row);
      total = std::accumulate(row.begin(), row.end(), total);
    }
    return total / static_cast<double>(count_);
  }

  std::vector<Value> sorted_column(int variable) const {
    std::vector<Value> sorted(column(variable).begin(), column(variable).end());
    std::ranges::sort(sorted, {}, [&](Value value) { return number_of(space_[variable], value); });
    return sorted;
  }

  // A few values that stand for the variable's distribution.
  std::vector<WeightedValue> grid(int variable) const {
    const std::vector<Value> sorted = sorted_column(variable);
    const bool few = !space_[variable].is_numeric() &&
                     sorted.back() - sorted.front() < static_cast<int>(kPairGrid);
    std::vector<WeightedValue> grid;
    for (std::size_t i = 0; i < count_; ++i) {
      const std::size_t middle_of_share =
          (2 * (i * kPairGrid / count_) + 1) * count_ / (2 * kPairGrid);
      const Value value = sorted[few ? i : middle_of_share];
      if (grid.empty() || grid.back().value != value) grid.push_back({value, 0.0});
      grid.back().weight += 1.0 / static_cast<double>(count_);
    }
    return grid;
  }

 private:
  Space space_;
  TermSumEvaluator evaluator_;
  std::size_t count_;
  std::vector<Value> columns_;
  std::vector<LaneVariable> lanes_;
};

// Writes the centred curve and returns its variance.
double main_effect(PartialDependence& dependence, int variable, std::span<double> curve) {
  const Value size = static_cast<Value>(curve.size());
  const Value stride = (size + kMostCurvePoints - 1) / kMostCurvePoints;
  for (Value x = 0; x < size; ++x) {
    curve[x] = x % stride == 0 ? dependence.mean_with(variable, x, variable, x) : curve[x - 1];
  }
  const auto column = dependence.column(variable);
  const auto count = static_cast<double>(column.size());
  double mean = 0.0;
  for (const Value x : column) mean += curve[x] / count;
  for (double& effect : curve) effect -= mean;
  double variance = 0.0;
  for (const Value x : column) variance += curve[x] * curve[x] / count;
  return variance;
}

// The same for a numeric variable, whose quantiles and curve it writes.
double numeric_effect(PartialDependence& dependence, int variable, std::span<double> curves) {
  constexpr std::size_t kPoints = TermEffects::kCurvePoints;
  const std::vector<Value> sorted = dependence.sorted_column(variable);
  std::vector<double> effects;
  for (std::size_t i = 0; i < kPoints; ++i) {
    const Value x = sorted[(2 * i + 1) * sorted.size() / (2 * kPoints)];
    curves[i] = float_in(x);
    effects.push_back(dependence.mean_with(variable, x, variable, x));
  }
  const double mean = std::accumulate(effects.begin(), effects.end(), 0.0) / kPoints;
  double variance = 0.0;
  for (std::size_t i = 0; i < kPoints; ++i) {
    curves[kPoints + i] = effects[i] - mean;
    variance += (effects[i] - mean) * (effects[i] - mean) / kPoints;
  }
  return variance;
}

double pair_variance(PartialDependence& dependence, int first, int second) {
  const auto rows = dependence.grid(first);
  const auto columns = dependence.grid(second);
  std::vector<double> table;
  std::vector<double> row_means(rows.size(), 0.0);
  std::vector<double> column_means(columns.size(), 0.0);
  double mean = 0.0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      table.push_back(dependence.mean_with(first, rows[i].value, second, columns[j].value));
      row_means[i] += columns[j].weight * table.back();
      column_means[j] += rows[i].weight * table.back();
    }
    mean += rows[i].weight * row_means[i];
  }
  double variance = 0.0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const double joint = table[i * columns.size() + j] - row_means[i] - column_means[j] + mean;
      variance += rows[i].weight * columns[j].weight * joint * joint;
    }
  }
  return variance;
}

}  // namespace

TermEffects effects_of(const TermSum& sum, Space space, Values points, const Communicator& comm) {
  const std::vector<int> offsets = cell_offsets(space);
  PartialDependence dependence(sum, space, points);
  TermEffects effects;
  auto& components = effects.components;
  const auto strongest_first = [&] {
    std::ranges::stable_sort(components, std::greater(), &TermEffects::Component::share);
  };

  // Each rank works out its share of the components from `first` on.
  const auto share_out = [&](std::size_t first, const auto& variance_of) {
    std::vector<double> variances(components.size() - first, 0.0);
    for (std::size_t i = comm.rank(); i < variances.size(); i += comm.size())
      variances[i] = variance_of(components[first + i]);
    comm.merge(std::span(variances));
    for (std::size_t i = 0; i < variances.size(); ++i) components[first + i].share = variances[i];
  };

  constexpr std::size_t kNumericWidth = 2 * TermEffects::kCurvePoints;
  effects.curves.resize(offsets.back());
  effects.numeric_curves.resize(std::ranges::count_if(space, &Variable::is_numeric) *
                                kNumericWidth);
  for (int v = 0; v < std::ssize(space); ++v) components.push_back({v});
  share_out(0, [&](const TermEffects::Component& main) {
    const int v = main.first;
    if (!space[v].is_numeric())
      return main_effect(dependence, v,
                         std::span(effects.curves).subspan(offsets[v], space[v].size));
    const std::size_t earlier = std::ranges::count_if(space.first(v), &Variable::is_numeric);
    return numeric_effect(dependence, v,
                          std::span(effects.numeric_curves).subspan(earlier * kNumericWidth));
  });
  comm.merge(std::span(effects.curves));
  comm.merge(std::span(effects.numeric_curves));
  strongest_first();

  for (std::size_t i = 0; i < std::min(space.size(), kMostPairedVariables); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const auto [first, second] = std::minmax({components[i].first, components[j].first});
      components.push_back({first, second});
    }
  }
  share_out(space.size(), [&](const TermEffects::Component& pair) {
    return pair_variance(dependence, pair.first, pair.second);
  });

  double total = 0.0;
  for (const auto& component : components) total += component.share;
  std::erase_if(components, [&](const auto& part) { return part.share <= 1e-9 * total; });
  for (auto& component : components) component.share /= total;
  strongest_first();
  return effects;
}

}  // namespace hdmr_adp
