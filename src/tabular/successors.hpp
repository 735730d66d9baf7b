// The exact next-state distribution of one tuple, checked: a product of the model's marginals
// where it has them, and its list of successors otherwise.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "hdmr_adp/model/model.hpp"
#include "model/validation.hpp"
#include "tabular/point_codes.hpp"
#include "tabular/tuples.hpp"

namespace hdmr_adp {

// A probability and where in a table it applies.
struct WeightedSlot {
  double probability;
  std::uint64_t slot;
};

class Successors {
 public:
  // A 128-bit hash that stands for a distribution.
  using Digest = std::array<std::uint64_t, 2>;

  explicit Successors(const Model& model);

  // Returns the expected loss of the step. Refuses a model that can only sample.
  double read(const Place& place);

  // Reads each of the tuples in turn, and calls visit(its place, its expected loss). The model is
  // asked about many at a time where it can answer so.
  template <class Visit>
  void read_all(int stage, const TupleLister& lister, const Tuples& tuples, const Visit& visit) {
    std::uint64_t listed = 0;
    for (std::size_t i = 0, tuple = 0; i < tuples.state_count(); ++i) {
      for (; tuple < tuples.starts[i + 1]; ++tuple) {
        const std::size_t lane = tuple % kLanes;
        if (lane == 0) listed = list_block(stage, lister, tuples, i, tuple);
        const Place place{model_.info(), stage, tuples.state(i),
                          lister.action(tuples.actions[tuple])};
        visit(place,
              (listed >> lane & 1) != 0 && adopt(steps_[lane]) ? steps_[lane].loss : read(place));
      }
    }
  }

  // At least the number of successors, and exactly that for a product.
  double count() const { return count_; }
  // Whether the model gave marginals, rather than a list of outcomes.
  bool is_product() const { return is_product_; }

  // Only for large products, and before any visit to them. Many tuples often share one, which is
  // then worth recognising.
  std::optional<Digest> digest() const;

  // Calls visit(probability, state) for each successor of positive probability.
  template <class Visit>
  void for_each(const Visit& visit) {
    if (is_product_) return visit_product(0, 1.0, visit);
    for (std::size_t i = 0; i < outcomes_.size(); ++i) {
      if (outcomes_.probability(i) > 0.0) visit(outcomes_.probability(i), outcomes_.state(i));
    }
  }

  // Appends two short lists and returns the length of the first. Each successor is a pair of one
  // entry from each: the probabilities multiply, and the slots add up to its dense position.
  std::size_t append_factors(const DenseIndex& index, std::vector<WeightedSlot>& entries);

 private:
  // A variable with several possible values, which are entries [begin, end) of `chances_`.
  struct Uncertain {
    std::size_t variable, begin, end;
  };

  template <class Visit>
  void visit_product(std::size_t depth, double probability, const Visit& visit) {
    if (depth == uncertain_.size()) return visit(probability, Values(next_));
    const Uncertain& factor = uncertain_[depth];
    for (std::size_t i = factor.begin; i < factor.end; ++i) {
      next_[factor.variable] = static_cast<Value>(chances_[i].slot);
      visit_product(depth + 1, probability * chances_[i].probability, visit);
    }
  }

  // From the tuple `first` on, which is one of this state's. Returns the lanes that are in steps_.
  std::uint64_t list_block(int stage, const TupleLister& lister, const Tuples& tuples,
                           std::size_t state, std::size_t first);
  bool adopt(const ListedStep& step);
  void factorise();
  void end_variable(std::size_t variable, std::size_t begin);
  void append_product(const DenseIndex& index, std::span<const Uncertain> factors,
                      std::uint64_t base, std::vector<WeightedSlot>& entries) const;

  const Model& model_;
  TupleBlock block_;
  std::vector<ListedStep> steps_;
  bool lists_blocks_;
  bool is_product_ = false;
  double count_ = 0.0;
  Outcomes outcomes_;
  std::vector<double> marginals_;
  std::vector<WeightedSlot> chances_;
  std::vector<Uncertain> uncertain_;
  std::vector<Value> next_;
};

}  // namespace hdmr_adp
