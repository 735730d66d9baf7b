#include "hdmr/fit/candidates.hpp"

#include <cmath>
#include <numeric>
#include <set>

#include "core/profile.hpp"
#include "hdmr/tune.hpp"

namespace hdmr_adp {
namespace {

constexpr std::size_t kMostScoredChunks = 48;
constexpr std::size_t kMostScores = std::size_t{1} << 23;
constexpr std::size_t kChildrenPerParent = 4;

Term in_sorted_order(Term term) {
  std::ranges::sort(term);
  return term;
}

// Float sums of squares must not overflow.
bool has_moderate_range(const Term& term, Space space) {
  double range = 1.0;
  for (const Factor& factor : term) range *= factor.is_hinge() ? space[factor.variable].size : 1;
  return range <= 0x1p40;
}

// For every parent p (a node of the tree) and factor f, with residual r: the sums of r p f,
// p^2 f and p^2 f^2. Column 0 is the factor 1.
class ParentMoments {
 public:
  ParentMoments(const Design& design, const TermTree& parents, std::span<const Factor> dictionary,
                std::span<const float> residuals);

  struct Row {
    std::vector<double> residual, first, second;
  };
  void read(int node, Row& row) const;

 private:
  void fill_factor_columns(const Design::Chunk& chunk, SparseChunk& out) const;

  std::span<const Factor> dictionary_;
  std::vector<int> square_column_;  // by column: where its square is
  std::vector<int> squared_;        // by extra column: the factor that it squares
  std::vector<double> factor_scales_, parent_scales_;
  double target_scale_;
  double unit_ = 0.0;  // of the sums, allowing for the chunks left out
  std::vector<std::int64_t> with_residual_, with_square_;
};

ParentMoments::ParentMoments(const Design& design, const TermTree& parents,
                             std::span<const Factor> dictionary, std::span<const float> residuals)
    : dictionary_(dictionary),
      square_column_{0},
      factor_scales_{1.0},
      parent_scales_(design.column_scales(parents)),
      target_scale_(design.target_scale()) {
  const int width = static_cast<int>(dictionary.size()) + 1;
  for (int f = 0; f + 1 < width; ++f) {
    const bool hinge = dictionary[f].is_hinge();
    factor_scales_.push_back(hinge ? 1.0 / design.space()[dictionary[f].variable].size : 1.0);
    square_column_.push_back(hinge ? width + static_cast<int>(squared_.size()) : f + 1);
    if (hinge) squared_.push_back(f);
  }
  for (const int f : squared_) factor_scales_.push_back(std::pow(factor_scales_[f + 1], 2));

  const std::size_t nodes = parents.nodes().size();
  std::vector<int> ids(std::max(nodes, factor_scales_.size()));
  std::iota(ids.begin(), ids.end(), 0);
  const auto first_ids = [&](std::size_t count) { return std::span(ids).first(count); };
  std::vector<double> residual_scales(nodes);
  std::vector<double> square_scales(nodes);
  for (std::size_t n = 0; n < nodes; ++n) {
    residual_scales[n] = parent_scales_[n] * target_scale_;
    square_scales[n] = parent_scales_[n] * parent_scales_[n];
  }
  with_residual_.assign(nodes * width, 0);
  with_square_.assign(nodes * factor_scales_.size(), 0);

  SparseChunk factors;
  SparseChunk squares;
  SparseChunk weighted;
  const auto add_chunk = [&](const Design::Chunk& chunk) {
    fill_factor_columns(chunk, factors);
    design.expand(parents, chunk, squares);
    for (int s = 0; s < kSlabs; ++s) {
      weighted[s].starts = squares[s].starts;
      weighted[s].entries.resize(squares[s].entries.size());
      for (int e = 0; e < squares[s].starts.back(); ++e) {
        SparseSlab::Entry& entry = squares[s].entries[e];
        const int row = s * kSlabRows + entry.row;
        weighted[s].entries[e] = {
            entry.row, entry.value * chunk.roots[row] * residuals[chunk.first_row + row]};
        entry.value *= entry.value;
      }
    }
    const int every_column = static_cast<int>(factor_scales_.size());
    add_products({factors, first_ids(width), factor_scales_},
                 {weighted, first_ids(nodes), residual_scales}, every_column, with_residual_);
    add_products({factors, first_ids(every_column), factor_scales_},
                 {squares, first_ids(nodes), square_scales}, every_column, with_square_);
  };
  // An odd stride spreads the scored chunks over the usual rank counts.
  const std::size_t stride = (design.chunk_count() / kMostScoredChunks) | 1;
  design.for_each_chunk(add_chunk, stride);
  unit_ = static_cast<double>(stride) / kFixedPointOne;
  design.comm().sum(with_residual_);
  design.comm().sum(with_square_);
}

void ParentMoments::fill_factor_columns(const Design::Chunk& chunk, SparseChunk& out) const {
  std::array<float, kSlabRows> values{};
  const std::size_t columns = factor_scales_.size();
  for (int s = 0; s < kSlabs; ++s) {
    out[s].entries.resize(columns * kSlabRows);
    out[s].starts.assign(1, 0);
    int used = 0;
    for (std::size_t column = 0; column < columns; ++column) {
      const bool square = column > dictionary_.size();
      values.fill(1.0F);
      if (column > 0) {
        const Factor& factor =
            dictionary_[square ? squared_[column - dictionary_.size() - 1] : column - 1];
        factor_values(factor, &chunk.values[factor.variable * kChunkRows + s * kSlabRows],
                      kSlabRows, values.data());
      }
      for (int row = 0; row < kSlabRows; ++row) {
        out[s].entries[used] = {row, square ? values[row] * values[row] : values[row]};
        used += values[row] != 0.0F ? 1 : 0;
      }
      out[s].starts.push_back(used);
    }
  }
}

void ParentMoments::read(int node, Row& row) const {
  const std::size_t width = dictionary_.size() + 1;
  row.residual.resize(width);
  row.first.resize(width);
  row.second.resize(width);
  const double unscale = parent_scales_[node] > 0.0 ? 1.0 / parent_scales_[node] : 0.0;
  const std::int64_t* squares = &with_square_[node * factor_scales_.size()];
  for (std::size_t c = 0; c < width; ++c) {
    const double unit = unscale * unit_ / factor_scales_[c];
    row.residual[c] = static_cast<double>(with_residual_[node * width + c]) * unit / target_scale_;
    row.first[c] = static_cast<double>(squares[c]) * unit * unscale;
    row.second[c] =
        static_cast<double>(squares[square_column_[c]]) * unit * unscale / factor_scales_[c];
  }
}

struct ScoredChild {
  double score;
  std::int32_t node;
  std::int32_t mirrored;  // the parent is the node's term with its last factor made opposite
  Factor factor;
};

Term parent_of(const TermTree& tree, int node, bool mirrored) {
  Term parent = tree.path_to(node);
  if (mirrored) parent.back() = parent.back().opposite();
  return parent;
}

// The fall in the squared residual if the child joined a fit that held only its parent. Keeps the
// best factor of each variable, and the best few variables.
void score_children(const ParentMoments::Row& row, const Dictionary& dictionary, Term term,
                    ScoredChild child, const TermFilter& allowed, std::vector<ScoredChild>& out) {
  if (row.first[0] <= 0.0) return;
  std::vector<ScoredChild> children;
  const std::span<const Factor> factors = dictionary.factors();
  const double penalty = dictionary.penalty(term);
  for (std::size_t f = 0; f < factors.size(); ++f) {
    const double mean = row.first[f + 1] / row.first[0];
    const double spread = row.second[f + 1] - mean * row.first[f + 1];
    if (spread <= 1e-5 * row.second[f + 1]) continue;
    const double slope = row.residual[f + 1] - mean * row.residual[0];
    child.score = slope * slope / (spread + penalty * dictionary.penalty_growth(factors[f]));
    // Of two opposite indicators the rarer is the cheaper, and the likelier to be the cause.
    child.factor = !factors[f].is_hinge() && mean > 0.5 ? factors[f].opposite() : factors[f];
    if (term.empty() || children.empty() ||
        children.back().factor.variable != child.factor.variable) {
      children.push_back(child);
    } else if (child.score > children.back().score) {
      children.back() = child;
    }
  }
  const auto worse = [](const ScoredChild& a, const ScoredChild& b) {
    return std::tie(a.score, b.factor) < std::tie(b.score, a.factor);
  };
  std::ranges::make_heap(children, worse);
  const std::size_t wanted = out.size() + (term.empty() ? children.size() : kChildrenPerParent);
  while (!children.empty() && out.size() < wanted) {
    std::ranges::pop_heap(children, worse);
    const ScoredChild best = children.back();
    children.pop_back();
    if (std::ranges::find(term, best.factor.variable, &Factor::variable) != term.end()) continue;
    term.push_back(best.factor);
    if (allowed(term)) out.push_back(best);
    term.pop_back();
  }
}

// The terms in use, the terms without their first factor, and single factors.
TermTree parent_tree(const std::vector<Term>& basis, std::span<const Factor> dictionary) {
  const std::size_t most = std::max<std::size_t>(64, kMostScores / (dictionary.size() + 1));
  std::set<Term> parents;
  const auto add = [&](Term term) {
    if (parents.size() < most) parents.insert(std::move(term));
  };
  for (const Term& term : basis) add(term);
  for (const Factor& factor : dictionary) add({factor});
  if (tune("drop", 0) > 0)
    for (const Term& term : basis) {
      if (term.size() > 2) add(Term(term.begin() + 1, term.end()));
    }
  return TermTree({parents.begin(), parents.end()});
}

}  // namespace

std::vector<Term> propose_terms(const Design& design, const Dictionary& dictionary,
                                const std::vector<Term>& basis, std::span<const float> residuals,
                                std::size_t count, const TermFilter& allowed) {
  const TermTree tree = parent_tree(basis, dictionary.factors());
  const ParentMoments moments(design, tree, dictionary.factors(), residuals);

  std::set<Term> known;
  for (const Term& term : basis) known.insert(in_sorted_order(term));
  const TermFilter is_new = [&](const Term& term) {
    return allowed(term) && has_moderate_range(term, design.space()) &&
           !known.contains(in_sorted_order(term));
  };

  std::vector<ScoredChild> mine;
  const Communicator& comm = design.comm();
  {
    const PhaseScope scope(Phase::sums);
    ParentMoments::Row row;
    ParentMoments::Row rest;
    for (int node = comm.rank(); node < std::ssize(tree.nodes()); node += comm.size()) {
      if (tree.nodes()[node].depth == kMaxTermOrder) continue;
      moments.read(node, row);
      score_children(row, dictionary, tree.path_to(node), {0.0, node, 0, {}}, is_new, mine);
      if (node == 0 || tree.factors()[tree.nodes()[node].factor].is_hinge()) continue;
      // With the opposite indicator, the sums are the grandparent's less the parent's.
      moments.read(tree.nodes()[node].parent, rest);
      for (std::size_t c = 0; c < row.first.size(); ++c) {
        rest.residual[c] -= row.residual[c];
        rest.first[c] -= row.first[c];
        rest.second[c] -= row.second[c];
      }
      score_children(rest, dictionary, parent_of(tree, node, true), {0.0, node, 1, {}}, is_new,
                     mine);
    }
  }
  std::vector<ScoredChild> all = comm.all_gather(std::span<const ScoredChild>(mine));
  std::ranges::sort(all, [](const ScoredChild& a, const ScoredChild& b) {
    return std::tie(b.score, a.node, a.mirrored, a.factor) <
           std::tie(a.score, b.node, b.mirrored, b.factor);
  });

  std::vector<Term> proposed;
  const auto propose = [&](const Term& term) {
    if (proposed.size() < count && known.insert(in_sorted_order(term)).second) {
      proposed.push_back(term);
    }
  };
  // Neighbouring hinges are so alike that the estimates say little about them.
  if (tune("firsts", 1) > 0)
    for (const ScoredChild& child : all) {
      if (child.node == 0 && proposed.size() < count / 3) propose({child.factor});
    }
  for (const ScoredChild& child : all) {
    if (proposed.size() == count) break;
    Term term = parent_of(tree, child.node, child.mirrored != 0);
    propose(term);
    term.push_back(child.factor);
    propose(term);
  }
  return proposed;
}

}  // namespace hdmr_adp
