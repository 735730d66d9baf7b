// Minimises Q over the feasible actions, for many states at once: by a StructuredSearch if the
// model has one, by listing the actions where they are few, by NumericSearch if some
// are numeric, and by ActionSearch elsewhere.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/space.hpp"
#include "policy/hdmr/action_search.hpp"
#include "policy/hdmr/alternative_search.hpp"
#include "policy/hdmr/branch_search.hpp"
#include "policy/hdmr/numeric_search.hpp"
#include "policy/hdmr/part_search.hpp"

namespace hdmr_adp {

// Whether Q is minimised with no advantage to propose actions, however many they are.
inline bool needs_no_advantage(const Model& model, const SearchTuning& tuning) {
  return decides_by_branches(model, tuning) || decides_by_parts(model, tuning) ||
         (tuning.uses_alternatives > 0 && decides_by_alternatives(model, tuning)) ||
         has_numeric(model.info().actions);
}

class Lookahead {
 public:
  struct Stage {
    int index;
    const NextValue& next;
    std::function<Proposal&()> proposal;  // called only if some state's actions cannot be listed
    int search_rounds;
    int leaders = 1;  // the length of a short list
  };

  // The Leaders of some states.
  struct ShortLists {
    std::vector<int> counts;  // by state
    std::vector<Coordinate> actions;
  };

  struct Minima {
    std::span<double> losses;
    std::span<Coordinate>
        actions{};  // may be empty. Of equally good listed actions, the first wins
    ShortLists* short_lists = nullptr;  // appended to, if given
  };

  // What was learnt from the model about some states, for reuse at another stage.
  struct Memory {
    // The forecasts are whole unless they end up larger than this.
    std::size_t most_bytes = 0;
    ForecastStore forecasts{};
    std::vector<int> action_counts{};  // by state; 0 where they cannot be listed
  };

  Lookahead(const Model& model, const SearchTuning& tuning);

  // A search by the model's structure takes neither short lists nor a memory.
  bool uses_structure() const {
    return structured_ || structure_of(stepper_->model()).draws_scenarios;
  }

  void minimise(const Stage& stage, Coordinates states, const Minima& out,
                Memory* memory = nullptr);

  // Tries only the actions on the lists.
  void minimise_among(const Stage& stage, Coordinates states, const ShortLists& lists,
                      std::span<double> losses, Memory& memory);

  // The same as the call that filled `memory`, bit for bit. `states` is called only if needed.
  void minimise_again(const Stage& stage, const Memory& memory,
                      const std::function<Coordinates()>& states, const Minima& out);

  Stepper& stepper() { return *stepper_; }
  TupleValuer& valuer() { return valuer_; }

 private:
  void minimise_by_structure(const Stage& stage, Coordinates states, const Minima& out);
  void minimise_by_tuples(const Stage& stage, Coordinates states, const Minima& out,
                          Memory* memory);
  void begin_valuing(const Stage& stage, Memory* memory);
  void choose(const Stage& stage, std::span<const int> action_counts,
              std::span<const double> values, const std::function<Coordinates()>& states,
              const Minima& out);
  void search_numbers(const Stage& stage, Coordinates states, const Minima& out);
  const Leaders& rank_listed(const Stage& stage, Coordinates state, std::span<const double> values);

  std::unique_ptr<Stepper> stepper_;
  std::size_t most_listed_;
  std::size_t state_width_;
  std::size_t action_width_;
  TupleValuer valuer_;
  ActionSearch search_;
  std::unique_ptr<StructuredSearch> structured_;
  std::optional<NumericSearch> numbers_;
  Leaders leaders_;
  std::vector<int> action_counts_;
  std::vector<double> values_;
  std::vector<Coordinate> listed_;
};

}  // namespace hdmr_adp
