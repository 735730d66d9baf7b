#include "graph/run/machine.hpp"

#include <functional>
#include <utility>

#include "core/coordinates.hpp"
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
  int stratum;
  ScenarioWalk* walk;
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
    switch (instruction_.op) {
      case Op::constant:
        return instruction_.value != 0.0 ? ~Mask{0} : 0;
      case Op::state:
      case Op::action: {
        const Coordinate* values = column();
        Mask result = 0;
        for (int i = 0; i < Width; ++i)
          result |= kLaneBits[i] & -static_cast<Mask>(values[i] != 0.0);
        return result;
      }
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
      case Op::lookup: {
        std::array<double, Width> entries;
        look_up(entries.data());
        Mask result = 0;
        for (int i = 0; i < Width; ++i)
          result |= kLaneBits[i] & -static_cast<Mask>(entries[i] != 0.0);
        return result;
      }
      default:  // less and bernoulli
        return compare(std::less<>());
    }
  }

  [[gnu::always_inline]] void compute_numbers(double* __restrict out) const {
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
      case Op::scenario_draw:
        return draw(out);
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
    for (int k = 2; k < instruction_.operand_count; ++k) {
      registers.options.push_back(&registers.numbers[operands_[k].slot]);
    }
    run_.walk->choose(instruction_.index, registers.numbers[operands_[0].slot], mask(1),
                      registers.options, registers.numbers[instruction_.slot]);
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

  [[gnu::always_inline]] void look_up(double* __restrict out) const {
    const std::vector<double>& table = run_.program.tables[instruction_.index];
    const double* index = numbers(0);
    const double lowest = instruction_.value;
    const auto last = static_cast<double>(table.size() - 1);
    std::array<int, Width> at;
    int spread = 0;
    for (int i = 0; i < Width; ++i) {
      const double above = index[i] > lowest ? index[i] - lowest : 0.0;
      at[i] = static_cast<int>(above < last ? above : last);
    }
    for (int i = 0; i < Width; ++i) spread |= i < run_.block.count ? at[i] ^ at[0] : 0;
    // A clock shows the same in every lane.
    if (spread == 0) {
      std::fill_n(out, Width, table[at[0]]);
    } else {
      for (int i = 0; i < Width; ++i) out[i] = table[at[i]];
    }
  }

  [[gnu::always_inline]] void draw(double* __restrict out) const {
    const std::uint64_t* keys = run_.block.keys.data();
    const int index = instruction_.index;
    if (run_.stratum == Machine::kUnstratified) {
      for (int i = 0; i < Width; ++i) out[i] = uniform_of(draw_bits(keys[i], index));
      return;
    }
    // A Latin hypercube: the bits that uniform_of leaves over permute the slices.
    constexpr int kSlices = Forecast::kSampledScenarios;
    static_assert(kSlices == 16);
    const int stratum = run_.stratum;
    for (int i = 0; i < Width; ++i) {
      const std::uint64_t bits = draw_bits(keys[i], index);
      const auto spare = static_cast<int>(bits & 0xFFF);
      const int slice = ((stratum ^ spare) * (spare >> 4 | 1) + (spare >> 8)) & (kSlices - 1);
      out[i] = (slice + uniform_of(bits)) * ((1.0 - 0x1p-53) / kSlices);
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
    if (instruction_.op == Op::function) {
      call(out, 0, functions()[instruction_.index].apply);
    } else if (instruction_.op == Op::mass) {
      const auto mass = distributions()[instruction_.index].mass;
      call(out, 1, [&](double a, double b) { return mass(first[0], a, b); });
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
  registers_.masks.resize(program.mask_registers);
  registers_.numbers.resize(program.number_registers);
}

void Machine::run(const TupleBlock& block, int stratum) {
  execute({*program_, registers_, block, stratum, nullptr},
          std::span(program_->instructions).first(program_->scenario_begin));
}

void Machine::run_scenario(const TupleBlock& block, ScenarioWalk& walk) {
  execute({*program_, registers_, block, walk.scenario() % Forecast::kSampledScenarios, &walk},
          std::span(program_->instructions).subspan(program_->scenario_begin));
}

}  // namespace hdmr_adp::graph
