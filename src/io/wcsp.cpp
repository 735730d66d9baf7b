#include "io/wcsp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <limits>
#include <utility>

#include "core/space.hpp"
#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

constexpr std::int64_t kMaxWcspVariables = 1'000'000;
constexpr std::int64_t kMaxWcspCells = 4'000'000;
constexpr std::int64_t kMaxWcspEntries = 32'000'000;
constexpr std::int64_t kAnyCount = std::numeric_limits<std::int64_t>::max();
// Doubles hold every whole number up to here.
constexpr double kMaxExactTotal = 0x1p53;
// Stands for a forbidden cost until the file's end shows how small a number will do.
constexpr double kForbiddenMark = std::numeric_limits<double>::infinity();

// The file as words between white space. A word that starts with # begins a comment.
class WcspWords {
 public:
  WcspWords(std::string_view text, std::string_view path) : rest_(text), path_(path) {}

  bool at_end() {
    int lines_passed = 0;
    while (!rest_.empty() && (is_space(rest_.front()) || rest_.front() == '#')) {
      if (rest_.front() == '\n') ++lines_passed;
      rest_.remove_prefix(rest_.front() == '#' ? std::min(rest_.find('\n'), rest_.size()) : 1);
    }
    if (!rest_.empty()) line_ += lines_passed;
    return rest_.empty();
  }

  std::string_view word(std::string_view what) {
    if (at_end()) refuse(fmt::format("the file ends where {} should be", what));
    const std::size_t length = std::ranges::find_if(rest_, is_space) - rest_.begin();
    const std::string_view found = rest_.substr(0, length);
    rest_.remove_prefix(length);
    return found;
  }

  // A number too large for 64 bits counts as the largest one.
  std::int64_t integer(std::string_view what) {
    const std::string_view text = word(what);
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (end != text.data() + text.size()) {
      refuse(fmt::format("{} must be a whole number, not '{}'", what, printable(text)));
    }
    if (error != std::errc()) return text.front() == '-' ? -kAnyCount : kAnyCount;
    return std::max(number, -kAnyCount);
  }

  std::int64_t integer(std::string_view what, std::int64_t lowest, std::int64_t highest) {
    return in_range(integer(what), what, lowest, highest);
  }

  std::int64_t in_range(std::int64_t number, std::string_view what, std::int64_t lowest,
                        std::int64_t highest) const {
    if (number >= lowest && number <= highest) return number;
    refuse(highest == kAnyCount
               ? fmt::format("{} is {}; it must be at least {}", what, number, lowest)
               : fmt::format("{} is {}; it must be from {} to {}", what, number, lowest, highest));
  }

  [[noreturn]] void refuse(std::string_view reason) const {
    throw InputError(fmt::format("{}:{}: {}", path_, line_, reason));
  }

 private:
  static bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

  static std::string printable(std::string_view text) {
    std::string shown(text.substr(0, 30));
    std::ranges::replace_if(
        shown, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
    return shown;
  }

  std::string_view rest_;
  std::string_view path_;
  std::int64_t line_ = 1;
};

class WcspReader {
 public:
  WcspReader(std::string_view text, std::string_view path) : words_(text, path) {}

  CostNetwork read() {
    if (words_.at_end()) words_.refuse("the file is empty");
    words_.word("the problem's name");
    const auto variables = words_.integer("the number of variables", 0, kMaxWcspVariables);
    words_.integer("the largest domain size", 0, kAnyCount);
    const auto functions = words_.integer("the number of cost functions", 0, kAnyCount);
    upper_bound_ = words_.integer("the upper bound", 0, kAnyCount);
    read_domains(variables);
    for (std::int64_t index = 0; index < functions; ++index) {
      if (words_.at_end()) {
        words_.refuse(fmt::format(
            "the file ends after {} of the {} cost functions that it declares", index, functions));
      }
      read_function();
    }
    if (!words_.at_end()) {
      words_.refuse(
          fmt::format("text follows the last of the {} declared cost functions", functions));
    }
    return assemble();
  }

 private:
  struct CostFunction {
    std::vector<int> scope;
    std::vector<double> costs;  // the last variable changing fastest
  };

  void read_domains(std::int64_t count) {
    for (std::int64_t variable = 0; variable < count; ++variable) {
      const std::int64_t size = words_.integer("a domain size");
      if (size < 0) words_.refuse("interval variables (negative domain sizes) are not supported");
      sizes_.push_back(
          static_cast<Value>(words_.in_range(size, "a domain size", 1, kMaxVariableSize)));
      offsets_.push_back(offsets_.back() + sizes_.back());
      if (offsets_.back() > kMaxWcspCells) {
        words_.refuse(fmt::format("the domains have more than {} values in all", kMaxWcspCells));
      }
    }
  }

  // A negative arity offers the table for reuse; a negative tuple count reuses such a table.
  void read_function() {
    const std::int64_t arity = words_.integer("the arity of a cost function");
    CostFunction function{read_scope(std::abs(arity)), {}};
    const std::int64_t default_cost = words_.integer("the default cost");
    if (default_cost == -1) {
      words_.refuse("cost functions given by a keyword (default cost -1) are not supported");
    }
    function.costs.assign(reserve_entries(function.scope), cost_of(default_cost));
    const std::int64_t tuples = words_.integer("the number of tuples");
    if (tuples < 0) function.costs = shared_costs(-tuples, function.scope);
    for (std::int64_t tuple = 0; tuple < tuples; ++tuple) {
      std::size_t entry = 0;
      for (const int variable : function.scope) {
        entry =
            entry * sizes_[variable] + words_.integer("a tuple's value", 0, sizes_[variable] - 1);
      }
      function.costs[entry] = cost_of(words_.integer("a tuple's cost"));
    }
    if (arity < 0) shared_.push_back(functions_.size());
    functions_.push_back(std::move(function));
  }

  std::vector<int> read_scope(std::int64_t arity) {
    if (arity > 2) {
      words_.refuse(fmt::format(
          "a cost function has arity {}; only constant, unary and binary costs are supported",
          arity));
    }
    std::vector<int> scope(arity);
    for (int& variable : scope) {
      variable = static_cast<int>(words_.integer("a variable's index", 0, std::ssize(sizes_) - 1));
    }
    if (arity == 2 && scope[0] == scope[1]) {
      words_.refuse(fmt::format("a cost function names variable {} twice", scope[0]));
    }
    return scope;
  }

  std::size_t reserve_entries(const std::vector<int>& scope) {
    std::int64_t entries = 1;
    for (const int variable : scope) entries *= sizes_[variable];
    entries_ += entries;
    if (entries_ > kMaxWcspEntries) {
      words_.refuse(
          fmt::format("the cost tables have more than {} entries in all", kMaxWcspEntries));
    }
    return entries;
  }

  const std::vector<double>& shared_costs(std::int64_t number,
                                          const std::vector<int>& scope) const {
    if (number > std::ssize(shared_)) {
      words_.refuse(fmt::format("shared cost function {} has not been defined", number));
    }
    const CostFunction& source = functions_[shared_[number - 1]];
    const auto same_size = [&](int a, int b) { return sizes_[a] == sizes_[b]; };
    if (!std::ranges::equal(source.scope, scope, same_size)) {
      words_.refuse(fmt::format("shared cost function {} has other domain sizes", number));
    }
    return source.costs;
  }

  double cost_of(std::int64_t cost) const {
    words_.in_range(cost, "a cost", 0, kAnyCount);
    return cost >= upper_bound_ ? kForbiddenMark : static_cast<double>(cost);
  }

  // Files often give an enormous upper bound. One above every allowed total serves as well, and
  // keeps the sums exact.
  double settle_forbidden_cost() {
    double largest_allowed_total = 0.0;
    for (const CostFunction& function : functions_) {
      double largest = 0.0;
      for (const double cost : function.costs) {
        if (cost != kForbiddenMark) largest = std::max(largest, cost);
      }
      largest_allowed_total += largest;
    }
    const double forbidden = std::min(static_cast<double>(upper_bound_), largest_allowed_total + 1);
    double largest_total = 0.0;
    for (CostFunction& function : functions_) {
      std::ranges::replace(function.costs, kForbiddenMark, forbidden);
      largest_total += std::ranges::max(function.costs);
    }
    if (largest_total >= kMaxExactTotal) {
      words_.refuse("the costs can add up to 2^53 or more, which is too large to add exactly");
    }
    return forbidden;
  }

  CostNetwork assemble() {
    const double forbidden = settle_forbidden_cost();
    double constant = 0.0;
    std::vector<double> linear(offsets_.back());
    std::vector<PairTable> pairs;
    for (CostFunction& function : functions_) {
      if (function.scope.empty()) {
        constant += function.costs[0];
      } else if (function.scope.size() == 1) {
        double* cell = &linear[offsets_[function.scope[0]]];
        for (const double cost : function.costs) *cell++ += cost;
      } else {
        pairs.push_back({function.scope[0], function.scope[1], std::move(function.costs)});
      }
    }
    return {PairwiseFunction(sizes_, pairs), std::move(linear), constant, forbidden};
  }

  WcspWords words_;
  std::int64_t upper_bound_ = 0;
  std::int64_t entries_ = 0;
  std::vector<Value> sizes_;
  std::vector<std::int64_t> offsets_{0};
  std::vector<CostFunction> functions_;
  std::vector<std::size_t> shared_;
};

}  // namespace

CostNetwork read_wcsp(const std::string& path) { return parse_wcsp(read_text_file(path), path); }

CostNetwork parse_wcsp(std::string_view text, const std::string& path) {
  return WcspReader(text, path).read();
}

}  // namespace hdmr_adp
