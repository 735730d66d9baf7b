#include "graph/run/machine.hpp"

#include <functional>
#include <utility>

#include "core/coordinates.hpp"
#include "core/work.hpp"
#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"

namespace hdmr_adp::graph {
namespace {

// A table vectorises where a shift by the lane would not.
constexpr std::array<Mask, kLanes> kLaneBits = [] {
  std::array<Mask, kLanes> bits{};
  for (int lane = 0; lane < kLanes; ++lane) bits[lane] = Mask{1} << lane;
  return bits;
}();

struct Run {
  const Program& program;
  Registers& registers;
  const TupleBlock& block;
  const Scenarios& scenarios;
};

// Everything here is inlined into `execute`, to be compiled for each of its instruction sets.
template <int Width>
class Executor {
 public:
  [[gnu::always_inline]] Executor(const Run& run, const Instruction& instruction)
      : run_(run),
        instruction_(instruction),
        operands_(run.program.operands.data() + instruction.first_operand) {}

  [[gnu::always_inline]] Mask compute_mask() const {
    if (instruction_.values != nullptr) {
      std::array<double, Width> entries;
      read_values(entries.data());
      return mask_of(entries.data());
    }
    switch (instruction_.op) {
      case Op::constant:
        return instruction_.value != 0.0 ? ~Mask{0} : 0;
      case Op::state:
      case Op::action:
        return mask_of(column());
      case Op::seed:  // an import
        return mask_of(numbers(0));
      case Op::logical_not:
        return ~mask(0);
      case Op::all:
        return fold(std::bit_and<>());
      case Op::any:
        return fold(std::bit_or<>());
      case Op::select:
        return (mask(0) & mask(1)) | (~mask(0) & mask(2));
      case Op::equal:
        return compare(std::equal_to<>());
      case Op::less_equal:
        return compare(std::less_equal<>());
      default:  // less and bernoulli
        return compare(std::less<>());
    }
  }

  [[gnu::always_inline]] void compute_numbers(double* __restrict out) const {
    if (instruction_.values != nullptr) return read_values(out);
    if (instruction_.quantiles != nullptr) return read_quantiles(out);
    const double value = instruction_.value;
    switch (instruction_.op) {
      case Op::constant:
        for (int i = 0; i < Width; ++i) out[i] = value;
        return;
      case Op::state:
      case Op::action: {
        const Coordinate* values = column();
        for (int i = 0; i < Width; ++i) out[i] = value + values[i];
        return;
      }
      case Op::draw:
        return draw(out);
      case Op::scenario_draw:
        return draw_stratified(out);
      case Op::select: {
        const Mask condition = mask(0);
        const double* then = numbers(1);
        const double* otherwise = numbers(2);
        for (int i = 0; i < Width; ++i) {
          const double a = then[i];
          const double b = otherwise[i];
          out[i] = (condition & kLaneBits[i]) != 0 ? a : b;
        }
        return;
      }
      case Op::sum:
        return add(out);
      case Op::multiply:
        return combine(out, std::multiplies<>());
      case Op::scale:
        return combine(out, [](double a, double b) {
          const double product = a * b;
          return a == 0.0 ? 0.0 : product;
        });
      case Op::function:
        return apply_function(out);
      case Op::divide:
        return combine(out, std::divides<>());
      case Op::minimum:
        return combine(out, [](double a, double b) { return a < b || std::isnan(b) ? a : b; });
      case Op::maximum:
        return combine(out, [](double a, double b) { return a > b || std::isnan(b) ? a : b; });
      case Op::lookup:
        return look_up(out);
      case Op::discrete:
        return draw_option(out);
      default:
        return compute_lane_by_lane(out);
    }
  }

  void choose() const {
    Registers& registers = run_.registers;
    registers.options.clear();
    for (int k = 1; k < instruction_.operand_count; ++k) {
      registers.options.push_back(&registers.numbers[operands_[k].slot]);
    }
    run_.scenarios.walk->choose(instruction_.index, mask(0), registers.options,
                                registers.numbers[instruction_.slot]);
  }

 private:
  [[gnu::always_inline]] Mask mask(int operand) const {
    return run_.registers.masks[operands_[operand].slot];
  }
  [[gnu::always_inline]] const double* numbers(int operand) const {
    return run_.registers.numbers[operands_[operand].slot].data();
  }
  [[gnu::always_inline]] const Coordinate* column() const {
    const auto& columns = instruction_.op == Op::state ? run_.block.states : run_.block.actions;
    return columns.data() + instruction_.index * kLanes;
  }

  [[gnu::always_inline]] static Mask mask_of(const double* values) {
    Mask result = 0;
    for (int i = 0; i < Width; ++i) result |= kLaneBits[i] & -static_cast<Mask>(values[i] != 0.0);
    return result;
  }

  template <class Operation>
  [[gnu::always_inline]] Mask fold(Operation operation) const {
    Mask result = mask(0);
    for (int k = 1; k < instruction_.operand_count; ++k) result = operation(result, mask(k));
    return result;
  }

  template <class Comparison>
  [[gnu::always_inline]] Mask compare(Comparison holds) const {
    const double* a = numbers(0);
    const double* b = numbers(1);
    Mask result = 0;
    for (int i = 0; i < Width; ++i) result |= kLaneBits[i] & -static_cast<Mask>(holds(a[i], b[i]));
    return result;
  }

  template <class Operation>
  [[gnu::always_inline]] void combine(double* __restrict out, Operation operation) const {
    const double* a = numbers(0);
    const double* b = numbers(1);
    for (int i = 0; i < Width; ++i) out[i] = operation(a[i], b[i]);
  }

  [[gnu::always_inline]] void add(double* __restrict out) const {
    for (int i = 0; i < Width; ++i) out[i] = instruction_.value;
    for (int k = 0; k < instruction_.operand_count; ++k) {
      const double weight = operands_[k].weight;
      if (!operands_[k].is_mask) {
        const double* term = numbers(k);
        for (int i = 0; i < Width; ++i) out[i] += weight * term[i];
      } else if (const Mask term = mask(k); term != 0) {
        for (int i = 0; i < Width; ++i) out[i] += (term & kLaneBits[i]) != 0 ? weight : 0.0;
      }
    }
  }

  [[gnu::always_inline]] static void find_indices(const double* keys, double lowest,
                                                  std::int64_t count, int* __restrict at) {
    const auto last = static_cast<double>(count - 1);
    for (int i = 0; i < Width; ++i) {
      const double above = keys[i] > lowest ? keys[i] - lowest : 0.0;
      at[i] = static_cast<int>(above < last ? above : last);
    }
  }

  [[gnu::always_inline]] void gather(const double* entries, const int* at,
                                     double* __restrict out) const {
    int spread = 0;
    for (int i = 0; i < Width; ++i) spread |= i < run_.block.count ? at[i] ^ at[0] : 0;
    // A clock shows the same in every lane.
    if (spread == 0) {
      std::fill_n(out, Width, entries[at[0]]);
    } else {
      for (int i = 0; i < Width; ++i) out[i] = entries[at[i]];
    }
  }

  [[gnu::always_inline]] void read_values(double* __restrict out) const {
    std::array<int, Width> at;
    find_indices(numbers(0), instruction_.value, std::ssize(*instruction_.values), at.data());
    gather(instruction_.values->data(), at.data(), out);
  }

  [[gnu::always_inline]] void read_quantiles(double* __restrict out) const {
    const Quantiles& quantiles = *instruction_.quantiles;
    const double* uniform = numbers(0);
    std::array<int, Width> rows;
    find_indices(numbers(1), instruction_.value, quantiles.rows, rows.data());
    std::array<int, Width> found;
    const int slices = quantiles.guide_size;
    for (int i = 0; i < Width; ++i)
      found[i] = rows[i] * slices + (static_cast<int>(uniform[i] * slices) & (slices - 1));
    const std::int16_t* guide = quantiles.guide.data();
    Mask open = 0;
    for (int i = 0; i < Width; ++i) found[i] = guide[found[i]];
    for (int i = 0; i < Width; ++i) open |= static_cast<Mask>(found[i] < 0) << i;
    for (; open != 0; open &= open - 1) {
      const int i = std::countr_zero(open);
      found[i] = quantiles.search(rows[i], ~found[i], uniform[i]);
    }
    const double lowest = quantiles.lowest;
    for (int i = 0; i < Width; ++i) out[i] = lowest + found[i];
  }

  [[gnu::always_inline]] void look_up(double* __restrict out) const {
    const Table& table = *instruction_.table;
    if (!table.starts().empty()) {
      for (int i = 0; i < run_.block.count; ++i) out[i] = table.at(numbers(0)[i], numbers(1)[i]);
      return;
    }
    std::array<int, Width> rows, at;
    find_indices(numbers(0), 0.0, table.rows(), rows.data());
    find_indices(numbers(1), 0.0, table.columns(), at.data());
    const auto columns = static_cast<int>(table.columns());
    for (int i = 0; i < Width; ++i) at[i] += rows[i] * columns;
    gather(table.entries().data(), at.data(), out);
  }

  [[gnu::always_inline]] void draw(double* __restrict out) const {
    const std::uint64_t* keys = run_.block.keys.data();
    for (int i = 0; i < Width; ++i) out[i] = uniform_of(draw_bits(keys[i], instruction_.index));
  }

  [[gnu::always_inline]] void draw_stratified(double* __restrict out) const {
    const auto& [walk, strata, first, step] = run_.scenarios;
    const std::uint64_t* keys = run_.block.keys.data();
    const int* slices = strata->slices(instruction_.index);
    for (int i = 0; i < Width; ++i) {
      const int scenario = (first + step * i) & (strata->count() - 1);
      out[i] = strata->uniform(draw_bits(keys[i], instruction_.index), scenario, slices[scenario]);
    }
  }

  [[gnu::always_inline]] void apply_function(double* __restrict out) const {
    switch (instruction_.index) {
      case kAbs:
        return combine(out, [](double x, double) { return std::abs(x); });
      case kRound:
        return combine(out, [](double x, double) { return std::nearbyint(x); });
      case kFloor:
        return combine(out, [](double x, double) { return std::floor(x); });
      case kCeil:
        return combine(out, [](double x, double) { return std::ceil(x); });
      case kSqrt:
        return combine(out, [](double x, double) { return std::sqrt(x); });
      default:
        return call(out, 0, functions()[instruction_.index].apply);
    }
  }

  [[gnu::always_inline]] void draw_option(double* __restrict out) const {
    std::array<double, Width> left;
    std::copy_n(numbers(0), Width, left.begin());
    for (int i = 0; i < Width; ++i) out[i] = 0.0;
    for (int k = 1; k < instruction_.operand_count; ++k) {
      const double* probability = numbers(k);
      const double option = k - 1;
      for (int i = 0; i < Width; ++i) {
        const double p = probability[i];
        const double so_far = out[i];
        out[i] = left[i] >= 0.0 && p > 0.0 ? option : so_far;
        left[i] -= p;
      }
    }
  }

  // Arguments come from a discrete state, so many lanes have the same ones: a costly result is
  // taken from the last lane with their hash if that lane's arguments match.
  template <class Operation>
  [[gnu::always_inline]] void call(double* __restrict out, int first, Operation operation) const {
    const double* a = numbers(first);
    const double* b = numbers(first + 1);
    const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x); };
    std::array<std::uint8_t, 64> last_lane{};
    for (int i = 0; i < run_.block.count; ++i) {
      const std::uint64_t hash = (bits(a[i]) + (bits(b[i]) >> 7)) * 0x9E3779B97F4A7C15 >> 58;
      const int twin = std::exchange(last_lane[hash], i);
      const bool known = i > 0 && bits(a[i]) == bits(a[twin]) && bits(b[i]) == bits(b[twin]);
      out[i] = known ? out[twin] : operation(a[i], b[i]);
    }
  }

  [[gnu::always_inline]] void compute_lane_by_lane(double* __restrict out) const {
    const int lanes = run_.block.count;
    const double* first = numbers(0);
    if (instruction_.op == Op::row_draw) {
      for (int i = 0; i < lanes; ++i)
        out[i] = drawn_option(first[i], instruction_.table->row(numbers(1)[i]));
    } else if (instruction_.op == Op::mass) {
      const auto mass = distributions()[instruction_.index].mass;
      call(out, 1, [&](double a, double b) { return mass(first[0], a, b); });
    } else if (instruction_.interpolates) {
      interpolate_normal_quantiles(first, lanes, out);
    } else if (instruction_.op == Op::variate) {
      const auto variate = distributions()[instruction_.index].draw;
      for (int i = 0; i < lanes; ++i) out[i] = variate(first[i], numbers(1)[i], numbers(2)[i]);
    } else {  // pick
      const double last = instruction_.operand_count - 2;
      for (int i = 0; i < lanes; ++i) {
        out[i] = numbers(1 + static_cast<int>(first[i] > 0.0 ? std::min(first[i], last) : 0.0))[i];
      }
    }
  }

  const Run& run_;
  const Instruction& instruction_;
  const Operand* operands_;
};

template <int Width>
[[gnu::always_inline]] inline void execute_on(const Run& run, std::span<const Instruction> part) {
  for (const Instruction& instruction : part) {
    const Executor<Width> executor(run, instruction);
    if (instruction.yields_mask) {
      run.registers.masks[instruction.slot] = executor.compute_mask();
    } else if (instruction.op == Op::choice) {
      executor.choose();
    } else {
      executor.compute_numbers(run.registers.numbers[instruction.slot].data());
    }
  }
}

HDMR_ADP_VECTORISED void execute(const Run& run, std::span<const Instruction> part) {
  if (run.block.count <= kNarrowLanes) {
    execute_on<kNarrowLanes>(run, part);
  } else {
    execute_on<kLanes>(run, part);
  }
}

}  // namespace

Machine::Machine(const Program& program) : program_(&program) {
  for (int phase = 0; phase < kPhases; ++phase)
    costs_[phase] =
        program.cost(static_cast<ProgramPhase>(phase), static_cast<ProgramPhase>(phase));
  registers_.masks.resize(program.mask_registers);
  registers_.numbers.resize(program.number_registers);
}

void Machine::run(const TupleBlock& block) {
  constexpr double kCostToCompare = 4;  // for each variable
  bool is_known = false;
  if (costs_[kOfState] * kLanes > kCostToCompare * static_cast<double>(block.states.size())) {
    is_known = block.count <= last_count_ && block.states == last_states_;
    if (!is_known) std::tie(last_states_, last_count_) = std::tie(block.states, block.count);
  }
  run(block, is_known ? kOfTuple : kOfState, kOfTuple);
}

void Machine::run(const TupleBlock& block, ProgramPhase first, ProgramPhase last,
                  const Scenarios& scenarios) {
  const double nanoseconds = block.count <= kNarrowLanes ? 3 : 12;  // of a vector operation
  for (int phase = first; phase <= last; ++phase)
    counted_work.nanoseconds += nanoseconds * costs_[phase];
  execute({*program_, registers_, block, scenarios}, program_->part(first, last));
}

}  // namespace hdmr_adp::graph
