#include "simulator.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "api/decision.hpp"
#include "core/coordinates.hpp"
#include "core/space.hpp"
#include "core/work.hpp"
#include "model/action_space.hpp"
#include "model/stepper.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::python {
namespace {

// The draws of a forecast. A full block then makes one call on 2,048 rows.
constexpr int kDrawsPerTuple = 32;

// The arguments and results of one call.
class Batch {
 public:
  Batch(const ModelInfo& info, const BatchFunctions& functions)
      : info_(info), functions_(functions) {}

  // Each tuple fills `copies` rows. The two functions take a tuple and a variable.
  template <class StateOf, class ActionOf>
  void fill(std::size_t count, int copies, const StateOf& state_of, const ActionOf& action_of) {
    rows_ = count * copies;
    copies_ = copies;
    tuples_.resize(rows_ * (info_.states.size() + info_.actions.size()));
    double* out = tuples_.data();
    const auto append = [&](Space space, const auto& value_at) {
      for (std::size_t v = 0; v < space.size(); ++v) {
        for (std::size_t i = 0; i < count; ++i) {
          out = std::fill_n(out, copies, number_at(space[v], value_at(i, v)));
        }
      }
    };
    append(info_.states, state_of);
    append(info_.actions, action_of);
  }

  void fill(const TupleBlock& block, int copies) {
    fill(
        block.count, copies, [&](auto lane, auto v) { return block.states[v * kLanes + lane]; },
        [&](auto lane, auto v) { return block.actions[v * kLanes + lane]; });
  }

  void fill(Coordinates state, Coordinates actions) {
    const std::size_t width = info_.actions.size();
    fill(
        actions.size() / width, 1, [&](auto /*i*/, auto v) { return state[v]; },
        [&](auto i, auto v) { return actions[i * width + v]; });
  }

  std::span<const double> feasible(int stage) {
    results_.assign(rows_, 1.0);
    if (functions_.feasible && rows_ > 0) functions_.feasible(stage, tuples_, results_);
    return results_;
  }

  // If overflow is tolerated, such a row keeps its state, and its loss is infinite.
  void step(int stage, std::span<const std::uint64_t> keys, bool tolerates_overflow) {
    const std::size_t width = info_.states.size();
    results_.resize(rows_ * (width + 1));
    next_.resize(rows_ * width);
    if (rows_ == 0) return;
    functions_.step(stage, {keys.first(rows_ / copies_), copies_}, tuples_, results_);
    for (std::size_t row = 0; row < rows_; ++row) {
      if (tolerates_overflow && overflows(row)) {
        for (std::size_t v = 0; v < width; ++v) result(v, row) = tuples_[v * rows_ + row];
        result(width, row) = loss_sign(info_) * HUGE_VAL;
      } else if (!(std::abs(payoff(row)) <= kMaxPayoff)) {
        const auto [state, action] = tuple_at(row);
        TuplePlace{info_, stage, state, action}.check_payoff(payoff(row));
      }
    }
    for (std::size_t v = 0; v < width; ++v) {
      for (std::size_t row = 0; row < rows_; ++row) {
        const std::optional<Coordinate> value = exact_coordinate(info_.states[v], result(v, row));
        if (!value) fail(stage, row, "the next " + refusal_of(info_.states[v], result(v, row)));
        next_[row * width + v] = *value;
      }
    }
  }

  Coordinates next(std::size_t row) const {
    return Coordinates(next_).subspan(row * info_.states.size(), info_.states.size());
  }
  double payoff(std::size_t row) const { return results_[info_.states.size() * rows_ + row]; }

 private:
  double& result(std::size_t line, std::size_t row) { return results_[line * rows_ + row]; }

  bool overflows(std::size_t row) const {
    for (std::size_t at = row; at < results_.size(); at += rows_) {
      if (!(std::abs(results_[at]) <= kMaxNumber)) return true;
    }
    return false;
  }

  std::pair<std::vector<Coordinate>, std::vector<Coordinate>> tuple_at(std::size_t row) const {
    const auto point = [&](Space space, std::size_t first) {
      std::vector<Coordinate> values(space.size());
      for (std::size_t v = 0; v < space.size(); ++v) {
        values[v] = exact_coordinate(space[v], tuples_[(first + v) * rows_ + row]).value_or(0);
      }
      return values;
    };
    return {point(info_.states, 0), point(info_.actions, info_.states.size())};
  }

  [[noreturn]] void fail(int stage, std::size_t row, const std::string& cause) const {
    const auto [state, action] = tuple_at(row);
    TuplePlace{info_, stage, state, action}.fail(cause);
  }

  const ModelInfo& info_;
  const BatchFunctions& functions_;
  std::size_t rows_ = 0;
  int copies_ = 1;
  std::vector<double> tuples_, results_;
  std::vector<Coordinate> next_;  // by row
};

class SimulatorStepper final : public Stepper {
 public:
  SimulatorStepper(const Model& model, const BatchFunctions& functions)
      : Stepper(model, std::make_shared<Starts>(Starts{{1.0}, default_point(model.info().states)})),
        constrained_(functions.feasible != nullptr),
        action_count_(point_count(model.info().actions)),
        batch_(model.info(), functions) {}

  std::uint64_t feasible(int stage, const TupleBlock& block) override {
    batch_.fill(block, 1);
    const std::span<const double> allowed = batch_.feasible(stage);
    std::uint64_t mask = 0;
    for (int lane = 0; lane < block.count; ++lane) {
      if (allowed[lane] != 0.0) mask |= std::uint64_t{1} << lane;
    }
    return mask;
  }

  void sample(int stage, const TupleBlock& block, std::span<Coordinate> next,
              std::span<double, kLanes> loss) override {
    batch_.fill(block, 1);
    batch_.step(stage, block.keys, tolerates_overflow());
    for (int lane = 0; lane < block.count; ++lane) {
      put_lane(next, lane, batch_.next(lane));
      loss[lane] = std::min(loss_sign(info()) * batch_.payoff(lane), kMaxPayoff);
    }
  }

  void forecast(int stage, const TupleBlock& block, Forecast& forecast) override {
    counted_work.nanoseconds += kDrawsPerTuple * block.count * work_of_call();
    batch_.fill(block, kDrawsPerTuple);
    batch_.step(stage, block.keys, is_numeric());
    forecast.resize(info(), 0);
    for (int lane = 0; lane < block.count; ++lane) add_scenarios(lane, forecast);
  }

  bool list_actions(int stage, Coordinates state, std::size_t limit,
                    std::vector<Coordinate>& actions) override {
    actions.clear();
    if (action_count_ > static_cast<double>(limit)) return false;
    if (all_actions_.empty()) {
      std::vector<Value> action(info().actions.size());
      first_action(info(), action);
      do {
        all_actions_.insert(all_actions_.end(), action.begin(), action.end());
      } while (next_action(info(), action));
    }
    actions = constrained_ ? feasible_actions(stage, state) : all_actions_;
    return true;
  }

 private:
  // Equal draws make one scenario, since each scenario costs an evaluation of the value function.
  void add_scenarios(int lane, Forecast& forecast) {
    constexpr float kWeight = 1.0F / kDrawsPerTuple;
    std::array<Coordinates, kDrawsPerTuple> distinct;
    int count = 0;
    double payoff = 0.0;
    for (int row = lane * kDrawsPerTuple; row < (lane + 1) * kDrawsPerTuple; ++row) {
      payoff += batch_.payoff(row);
      const Coordinates next = batch_.next(row);
      int index = 0;
      while (index < count &&
             (distinct[index][0] != next[0] || !std::ranges::equal(distinct[index], next))) {
        ++index;
      }
      if (index == forecast.count) {
        forecast.resize(info(), index + 1);
        forecast.scenarios[index].weight.fill(0.0F);
        std::ranges::fill(forecast.scenarios[index].certain, 1);
      }
      if (index == count) {
        distinct[count++] = next;
        forecast.scenarios[index].put_state(info(), lane, next);
      }
      forecast.scenarios[index].weight[lane] += kWeight;
    }
    forecast.loss[lane] = loss_sign(info()) * payoff / kDrawsPerTuple;
  }

  // Remembered, since the solver asks about a state again when it ranks the actions.
  const std::vector<Coordinate>& feasible_actions(int stage, Coordinates state) {
    constexpr std::size_t kMostValuesKept = std::size_t{1} << 22;
    std::vector<Coordinate> key(state.begin(), state.end());
    key.push_back(info().stationary ? 0 : stage);
    if (const auto found = lists_.find(key); found != lists_.end()) return found->second;
    if (lists_.size() * (all_actions_.size() + key.size() + 32) > kMostValuesKept) lists_.clear();
    batch_.fill(state, all_actions_);
    const std::span<const double> allowed = batch_.feasible(stage);
    const std::size_t width = info().actions.size();
    std::vector<Coordinate> list;
    for (std::size_t i = 0; i < allowed.size(); ++i) {
      if (allowed[i] != 0.0) std::copy_n(&all_actions_[i * width], width, std::back_inserter(list));
    }
    if (list.empty()) TuplePlace{info(), stage, state, {}}.fail_no_feasible_action();
    return lists_[std::move(key)] = std::move(list);
  }

  bool constrained_;
  double action_count_;
  Batch batch_;
  std::vector<Coordinate> all_actions_;
  std::map<std::vector<Coordinate>, std::vector<Coordinate>> lists_;
};

class Simulator final : public Model, public StepperSource {
 public:
  Simulator(ModelInfo info, BatchFunctions functions)
      : Model(std::move(info)), functions_(std::move(functions)) {}

  bool feasible(int stage, Values state, Values action) const override {
    if (!functions_.feasible) return true;
    Batch batch(info(), functions_);
    batch.fill(coordinates_of(info().states, state), coordinates_of(info().actions, action));
    return batch.feasible(stage)[0] != 0.0;
  }

  double sample(int stage, Values state, Values action, Random& random,
                std::span<Value> next) const override {
    const std::uint64_t key = random();
    Batch batch(info(), functions_);
    batch.fill(coordinates_of(info().states, state), coordinates_of(info().actions, action));
    batch.step(stage, {&key, 1}, false);
    to_values(info().states, batch.next(0), next);
    return batch.payoff(0);
  }

  std::unique_ptr<Stepper> make_stepper() const override {
    return std::make_unique<SimulatorStepper>(*this, functions_);
  }

 private:
  BatchFunctions functions_;
};

}  // namespace

std::unique_ptr<Model> make_simulator(ModelInfo info, BatchFunctions functions) {
  validate_info(info);
  return std::make_unique<Simulator>(std::move(info), std::move(functions));
}

}  // namespace hdmr_adp::python
