#include "minimize/dual_bound.hpp"

#include <algorithm>
#include <utility>

#include "core/simd.hpp"

namespace hdmr_adp {
namespace {

// Passes all that a table can spare to one of its variables:
//   message[a] = min over the other's remaining b of (table[b][a] - other_messages[b]).
HDMR_ADP_VECTORISED void pass_min_marginal(const double* table, int other_size,
                                           const double* other_excess, const double* other_messages,
                                           int size, double* __restrict messages,
                                           double* __restrict excess) {
  for (int a = 0; a < size; ++a) {
    excess[a] -= messages[a];
    messages[a] = DualBound::kRemoved;
  }
  for (int b = 0; b < other_size; ++b) {
    if (other_excess[b] == DualBound::kRemoved) continue;
    const double* row = table + static_cast<std::size_t>(b) * size;
    const double passed = other_messages[b];
    for (int a = 0; a < size; ++a) messages[a] = std::min(messages[a], row[a] - passed);
  }
  for (int a = 0; a < size; ++a) excess[a] += messages[a];
}

}  // namespace

DualBound::DualBound(const PairwiseFunction& function, std::span<const double> linear)
    : function_(&function),
      excess_(linear.begin(), linear.end()),
      cell_bounds_(linear.size()),
      values_left_(function.variable_count()),
      folded_(function.variable_count()) {
  Layout layout{0};
  for (int variable = 0; variable < function.variable_count(); ++variable) {
    layout.push_back(layout.back() + function.links(variable).size() * function.size(variable));
  }
  messages_.resize(layout.back());
  layout_ = std::make_shared<const Layout>(std::move(layout));

  for (int variable = 0; variable < function.variable_count(); ++variable) {
    const auto links = function.links(variable);
    for (int link = 0; link < std::ssize(links) && links[link].other < variable; ++link) {
      collect(variable, link);
    }
    tighten(variable, kRemoved);
  }
  // Only now does the bound cover every variable.
  for (int variable = 0; variable < function.variable_count(); ++variable) {
    tighten(variable, kRemoved);
  }
}

void DualBound::sweep(double ceiling) {
  const int count = function_->variable_count();
  for (int step = 0; step < 2 * count && bound_ <= ceiling && bound_ < kRemoved; ++step) {
    const bool forward = step < count;
    const int variable = forward ? step : 2 * count - 1 - step;
    if (folded_[variable] == 0) visit(variable, forward, ceiling);
  }
}

// Gathers cost from the tables behind, and shares the excess among the tables ahead.
void DualBound::visit(int variable, bool forward, double ceiling) {
  const auto links = function_->links(variable);
  const auto is_open = [&](int link) { return folded_[links[link].other] == 0; };
  const auto is_ahead = [&](int link) { return (links[link].other > variable) == forward; };
  int behind = 0;
  int ahead = 0;
  for (int link = 0; link < std::ssize(links); ++link) {
    if (!is_open(link)) continue;
    if (is_ahead(link)) {
      ++ahead;
    } else {
      ++behind;
      collect(variable, link);
    }
  }
  tighten(variable, ceiling);
  if (values_left_[variable] == 1) fold_into_neighbours(variable);
  if (values_left_[variable] <= 1 || ahead == 0) return;

  const double share = 1.0 / std::max(ahead, behind);
  const double kept = static_cast<double>(std::max(behind - ahead, 0)) * share;
  double* excess = &excess_[function_->offset(variable)];
  const Value size = function_->size(variable);
  for (int link = 0; link < std::ssize(links); ++link) {
    if (!is_open(link) || !is_ahead(link)) continue;
    double* passed = messages(variable, link);
    for (Value value = 0; value < size; ++value) {
      passed[value] -= excess[value] < kRemoved ? share * excess[value] : 0.0;
    }
  }
  for (Value value = 0; value < size; ++value) {
    if (excess[value] < kRemoved) excess[value] *= kept;
  }
}

void DualBound::collect(int variable, int link) {
  const int other = function_->links(variable)[link].other;
  const int reverse = function_->links(variable)[link].reverse;
  pass_min_marginal(function_->links(other)[reverse].table.data(), function_->size(other),
                    &excess_[function_->offset(other)], messages(other, reverse),
                    function_->size(variable), messages(variable, link),
                    &excess_[function_->offset(variable)]);
}

// Moves the variable's least excess into the bound, and removes its hopeless values.
void DualBound::tighten(int variable, double ceiling) {
  const int begin = function_->offset(variable);
  const int end = begin + function_->size(variable);
  const double least = *std::min_element(excess_.begin() + begin, excess_.begin() + end);
  bound_ += least;
  int left = 0;
  for (int cell = begin; cell < end; ++cell) {
    excess_[cell] -= least;
    if (bound_ + excess_[cell] > ceiling) excess_[cell] = kRemoved;
    cell_bounds_[cell] = bound_ + excess_[cell];
    left += excess_[cell] < kRemoved ? 1 : 0;
  }
  values_left_[variable] = left;
  if (left == 0) bound_ = kRemoved;
}

void DualBound::fold_into_neighbours(int variable) {
  for (const PairwiseFunction::Link& link : function_->links(variable)) {
    if (folded_[link.other] == 0) collect(link.other, link.reverse);
  }
  folded_[variable] = 1;
}

void DualBound::assign(int variable, Value value) {
  for (Value other = 0; other < function_->size(variable); ++other) {
    if (other != value) excess_[function_->offset(variable) + other] = kRemoved;
  }
  tighten(variable, kRemoved);
  fold_into_neighbours(variable);
}

std::size_t DualBound::bytes() const {
  return (messages_.size() + excess_.size() + cell_bounds_.size()) * sizeof(double) +
         values_left_.size() * sizeof(int) + folded_.size();
}

}  // namespace hdmr_adp
