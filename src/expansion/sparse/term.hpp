// The building blocks of a sparse expansion.
//
// A term is a product of one-variable factors, each on a different variable. The terms on one set
// of variables make up that set's HDMR component. Where the variables are independent, the
// expected value of a term is the product of the expected values of its factors.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <vector>

#include "core/coordinates.hpp"
#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

struct Factor {
  // The numbers are part of the file format.
  enum class Kind : std::int32_t {
    equals = 0,   // 1 if x == knot
    differs = 1,  // 1 if x != knot
    above = 2,    // max(x - knot, 0)
    below = 3,    // max(knot - x, 0)
    above_squared = 4,
    below_squared = 5,
    line = 6,  // x - knot; like the next, only of a numeric variable
    parabola = 7,
  };

  std::int32_t variable = 0;
  Kind kind = Kind::equals;
  Value knot = 0;
  // Of a numeric variable, and else 0: a power of two that multiplies x - knot, so that every term
  // has a moderate size whatever the variable's units.
  float unit = 0.0F;

  bool is_numeric() const { return unit != 0.0F; }
  bool is_hinge() const { return kind >= Kind::above; }  // anything but an indicator
  bool is_smooth() const { return kind >= Kind::line; }
  bool is_squared() const { return kind >= Kind::above_squared && kind != Kind::line; }
  bool rises() const { return is_hinge() && kind != Kind::below && kind != Kind::below_squared; }

  float at(Value x) const {
    if (is_hinge()) {
      const float distance =
          is_numeric() ? (float_in(x) - float_in(knot)) * unit : static_cast<float>(x - knot);
      const float hinge =
          is_smooth() ? distance : std::max(rises() ? distance : -distance, 0.0F) + 0.0F;
      return is_squared() ? hinge * hinge : hinge;
    }
    return (x == knot) == (kind == Kind::equals) ? 1.0F : 0.0F;
  }

  // The complement of an indicator.
  Factor opposite() const {
    return {variable, static_cast<Kind>(static_cast<std::int32_t>(kind) ^ 1), knot};
  }

  auto operator<=>(const Factor&) const = default;  // NOLINT(modernize-use-nullptr)
};

// The empty term is the constant 1.
using Term = std::vector<Factor>;

inline constexpr int kMaxTermOrder = 16;

// How fast a term can grow with its variables, as a power. An integer's falling hinge cannot grow.
int degree_of(const Term& term);

double term_at(const Term& term, Values point);

// out[i] = factor.at(values[i])
void factor_values(const Factor& factor, const Value* values, int count, float* out);

// Terms that begin alike share nodes, so each costs about one multiplication.
class TermTree {
 public:
  struct Node {
    int parent = -1;
    int factor = -1;  // index into factors()
    int end = 0;      // one past its last descendant
    int depth = 0;
    int term = -1;  // index into terms(), if a term ends here
  };

  // No term may appear twice.
  explicit TermTree(std::vector<Term> terms);

  const std::vector<Term>& terms() const { return terms_; }
  const std::vector<Factor>& factors() const { return factors_; }  // sorted
  const std::vector<Node>& nodes() const { return nodes_; }        // root first, in preorder
  int node_of(std::size_t term) const { return term_nodes_[term]; }
  Term path_to(int node) const;

 private:
  std::vector<Term> terms_;
  std::vector<Factor> factors_;
  std::vector<Node> nodes_;
  std::vector<int> term_nodes_;
};

}  // namespace hdmr_adp
