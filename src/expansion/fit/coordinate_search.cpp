#include "expansion/fit/coordinate_search.hpp"

#include <bit>
#include <cmath>

#include "core/profile.hpp"
#include "expansion/fit/regression.hpp"

namespace hdmr_adp {
namespace {

class CoordinateSearch {
 public:
  CoordinateSearch(Space space, Values points, const std::vector<bool>& uncertain,
                   const Communicator& comm, const FitTuning& tuning)
      : space_(space),
        points_(points),
        count_(points.size() / space.size()),
        uncertain_(uncertain),
        comm_(comm),
        tuning_(tuning),
        mergeable_(mergeable_variables(space, tuning)),
        columns_(space.size()),
        residuals_(count_) {
    for (const int v : mergeable_) {
      for (std::size_t row = 0; row < count_; ++row) columns_[v].push_back(point(row)[v]);
    }
  }

  // Returns the squared residual.
  double fit_components(std::span<const MergedCoordinate> merges, std::span<const double> targets) {
    const auto source = [&](std::size_t row, std::span<Value> extended) {
      std::ranges::copy(point(row), extended.begin());
      extend_point(merges, extended);
      return PointWeights{};
    };
    const Design design(extended_space(space_, merges), count_, source, comm_, tuning_);
    const Dictionary dictionary(design);
    std::vector<Term> terms(1);
    // From the end, so that merged coordinates come before the limit does.
    for (auto factor = dictionary.factors().rbegin(); factor != dictionary.factors().rend();
         ++factor) {
      if (factor->kind == Factor::Kind::below || std::ssize(terms) == tuning_.most_additive_terms)
        continue;
      terms.push_back({*factor});
    }
    const Fit fit = Regression(design, std::make_shared<const TermTree>(terms)).fit(targets);

    std::vector<float> fitted(count_, 0.0F);
    design.evaluate(fit.sum, fitted);
    comm_.merge(std::span(fitted));
    squared_residual_ = 0.0;
    for (std::size_t row = 0; row < count_; ++row) {
      residuals_[row] = targets[row] - fit.sum.offset - fitted[row];
      squared_residual_ += residuals_[row] * residuals_[row];
    }
    return fit.error > 1e-3 * fit.spread ? squared_residual_ : 0.0;
  }

  // A beam search that adds one member at a time. Empty if no sum explains anything.
  MergedCoordinate best_sum() const {
    std::vector<MergedCoordinate> beam;
    for (const int v : mergeable_) beam.push_back({{{v, 0}}});
    MergedCoordinate best;
    double best_gain = 0.0;
    while (true) {
      const std::vector<MergedCoordinate> grown = grow(beam);
      if (grown.empty()) return best;
      std::vector<double> gains(grown.size(), 0.0);
      for (std::size_t i = comm_.rank(); i < grown.size(); i += comm_.size()) {
        gains[i] = gain_of(grown[i]);
      }
      comm_.merge(std::span(gains));
      beam.clear();
      while (beam.size() < std::min<std::size_t>(tuning_.merge_beam_width, grown.size())) {
        const auto top = std::ranges::max_element(gains);
        beam.push_back(grown[top - gains.begin()]);
        if (*top > best_gain) {
          best_gain = *top;
          best = beam.back();
        }
        *top = -HUGE_VAL;
      }
      if (beam[0].members.size() > best.members.size() + 2) return best;
    }
  }

 private:
  Values point(std::size_t row) const {
    return points_.subspan(row * space_.size(), space_.size());
  }

  std::vector<MergedCoordinate> grow(const std::vector<MergedCoordinate>& beam) const {
    std::vector<MergedCoordinate> grown;
    for (const MergedCoordinate& merge : beam) {
      for (const int v : mergeable_) {
        for (const Value reversed_from : {0, space_[v].size - 1}) {
          if (merge.has(v) || (merge.members.size() == 1 && v < merge.members[0].variable))
            continue;
          MergedCoordinate larger = merge;
          larger.members.push_back({v, reversed_from});
          std::ranges::sort(larger.members);
          const bool repeated =
              merge.members.size() > 1 && std::ranges::find(grown, larger) != grown.end();
          if (is_affordable(larger) && !repeated) grown.push_back(std::move(larger));
        }
      }
    }
    return grown;
  }

  bool is_affordable(const MergedCoordinate& merge) const {
    if (merge.size(space_) > kMaxMergedSize) return false;
    int size = 1;
    int rows = 0;
    for (const MergedCoordinate::Member& member : merge.members) {
      if (!uncertain_[member.variable]) continue;
      rows += size * space_[member.variable].size;
      size += space_[member.variable].size - 1;
    }
    return rows <= tuning_.most_convolution_rows;
  }

  // What a table over the sum's values would explain, less what it would by chance.
  double gain_of(const MergedCoordinate& merge) const {
    const PhaseScope scope(Phase::sums);
    std::vector<Value> sums(count_, 0);
    for (const MergedCoordinate::Member& member : merge.members) {
      const std::vector<Value>& column = columns_[member.variable];
      for (std::size_t row = 0; row < count_; ++row) sums[row] += member.of(column[row]);
    }
    constexpr unsigned kBins = 64;
    const auto [lowest, highest] = std::ranges::minmax(sums);
    const auto shift = std::bit_width(static_cast<unsigned>(highest - lowest) / kBins);
    std::array<double, kBins> totals{};
    std::array<int, kBins> counts{};
    for (std::size_t row = 0; row < count_; ++row) {
      totals[(sums[row] - lowest) >> shift] += residuals_[row];
      ++counts[(sums[row] - lowest) >> shift];
    }
    double gain = 0.0;
    for (unsigned bin = 0; bin < kBins; ++bin) {
      if (counts[bin] == 0) continue;
      gain += totals[bin] * totals[bin] / (counts[bin] + tuning_.merge_shrinkage) -
              squared_residual_ / static_cast<double>(count_);
    }
    return gain;
  }

  Space space_;
  Values points_;
  std::size_t count_;
  const std::vector<bool>& uncertain_;
  const Communicator& comm_;
  const FitTuning& tuning_;
  std::vector<int> mergeable_;
  std::vector<std::vector<Value>> columns_;
  std::vector<double> residuals_;
  double squared_residual_ = 0.0;
};

}  // namespace

std::vector<int> mergeable_variables(Space space, const FitTuning& tuning) {
  std::vector<int> variables;
  for (int v = 0; v < std::ssize(space) && std::ssize(variables) < tuning.most_mergeable; ++v) {
    if (is_graded(space[v]) && !space[v].is_numeric()) variables.push_back(v);
  }
  return variables;
}

std::vector<MergedCoordinate> find_merged_coordinates(Space space, Values points,
                                                      std::span<const double> targets,
                                                      const std::vector<bool>& uncertain,
                                                      const Communicator& comm,
                                                      const FitTuning& tuning) {
  CoordinateSearch search(space, points, uncertain, comm, tuning);
  std::vector<MergedCoordinate> merges;
  double before = search.fit_components(merges, targets);
  while (std::ssize(merges) < tuning.most_merges && before > 0.0) {
    MergedCoordinate found = search.best_sum();
    if (found.members.empty() || std::ranges::find(merges, found) != merges.end()) break;
    merges.push_back(std::move(found));
    const double after = search.fit_components(merges, targets);
    if (after > (1 - tuning.least_merge_share) * before) {
      merges.pop_back();
      break;
    }
    before = after;
  }
  return merges;
}

}  // namespace hdmr_adp
