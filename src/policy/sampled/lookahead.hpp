// Minimises Q over the feasible actions, for many states at once: by listing them where they are
// few, and by ActionSearch elsewhere.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "policy/sampled/action_search.hpp"

namespace hdmr_adp {

inline constexpr std::size_t kMostListedActions = 256;

class Lookahead {
 public:
  struct Stage {
    int index;
    const NextValue& next;
    std::function<Proposal&()> proposal;  // called only if some state's actions cannot be listed
    int search_rounds;
  };

  // What `minimise` learnt from the model about some states, for reuse at another stage.
  struct Memory {
    ForecastStore forecasts;
    std::vector<int> action_counts;  // by state; 0 where they cannot be listed
  };

  explicit Lookahead(const Model& model);

  // `actions` may be empty. Of equally good listed actions, the first wins. `memory`, if given, is
  // whole unless it ends up larger than `memory_bytes`.
  void minimise(const Stage& stage, Values states, std::span<Value> actions,
                std::span<double> losses, Memory* memory = nullptr, std::size_t memory_bytes = 0);

  // The same losses, bit for bit. `states` is called only if one of them has to be searched.
  void minimise_again(const Stage& stage, const Memory& memory,
                      const std::function<Values()>& states, std::span<double> losses);

  Stepper& stepper() { return *stepper_; }
  TupleValuer& valuer() { return valuer_; }

 private:
  void choose(const Stage& stage, std::span<const int> action_counts,
              std::span<const double> values, const std::function<Values()>& states,
              std::span<Value> actions, std::span<double> losses);

  std::unique_ptr<Stepper> stepper_;
  TupleValuer valuer_;
  ActionSearch search_;
  std::vector<int> action_counts_;
  std::vector<double> values_;
  std::vector<Value> listed_, action_;
};

}  // namespace hdmr_adp
