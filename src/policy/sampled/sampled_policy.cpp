#include "policy/sampled/sampled_policy.hpp"

#include <array>
#include <cmath>
#include <functional>
#include <string_view>

#include "core/space.hpp"

namespace hdmr_adp {
namespace {

constexpr std::array<std::string_view, 3> kPolicyKindNames = {"idle", "random", "expansion"};

// Consecutive stages often share their terms, which are then stored once, as one basis.
void write_term_sums(const std::vector<StageTables>& stages, TermSum StageTables::*member,
                     const std::string& prefix, Record& record) {
  std::vector<std::int32_t> factors;
  std::vector<std::uint8_t> orders;
  std::vector<std::int32_t> basis_sizes;
  std::vector<std::int32_t> stage_bases;
  std::vector<float> weights;
  std::vector<double> offsets;
  const TermTree* last = nullptr;
  for (const StageTables& stage : stages) {
    const TermSum& sum = stage.*member;
    if (sum.tree && sum.tree.get() != last && (!last || last->terms() != sum.tree->terms())) {
      last = sum.tree.get();
      basis_sizes.push_back(static_cast<std::int32_t>(last->terms().size()));
      for (const Term& term : last->terms()) {
        orders.push_back(static_cast<std::uint8_t>(term.size()));
        for (const Factor& factor : term) {
          factors.insert(factors.end(),
                         {factor.variable, static_cast<std::int32_t>(factor.kind), factor.knot});
        }
      }
    }
    stage_bases.push_back(sum.tree ? static_cast<std::int32_t>(basis_sizes.size()) - 1 : -1);
    weights.insert(weights.end(), sum.weights.begin(), sum.weights.end());
    offsets.push_back(sum.offset);
  }
  const std::uint64_t factor_count = factors.size() / 3;
  record.put(prefix + "factors", std::move(factors), {factor_count, 3});
  record.put(prefix + "term_orders", std::move(orders));
  record.put(prefix + "basis_sizes", std::move(basis_sizes));
  record.put(prefix + "stage_bases", std::move(stage_bases));
  record.put(prefix + "weights", std::move(weights));
  record.put(prefix + "offsets", std::move(offsets));
}

// Hands out an entry's items in order, and refuses to pass its end.
template <class T>
class EntryReader {
 public:
  EntryReader(const Record& record, std::string name)
      : name_(std::move(name)), left_(record.get<T>(name_)) {}

  std::span<const T> take(std::size_t count) {
    require(count <= left_.size());
    const std::span<const T> taken = left_.first(count);
    left_ = left_.subspan(count);
    return taken;
  }
  bool done() const { return left_.empty(); }
  T next() { return take(1)[0]; }
  void require(bool holds) const {
    if (!holds) Record::refuse(name_);
  }

 private:
  std::string name_;
  std::span<const T> left_;
};

Term read_term(EntryReader<std::int32_t>& factors, int order, Space space) {
  Term term;
  factors.require(order <= kMaxTermOrder);
  for (int i = 0; i < order; ++i) {
    const auto row = factors.take(3);
    factors.require(row[0] >= 0 && row[0] < std::ssize(space) && row[1] >= 0 && row[1] <= 3 &&
                    row[2] >= 0 && row[2] < space[row[0]].size);
    term.push_back({row[0], static_cast<Factor::Kind>(row[1]), row[2]});
  }
  return term;
}

void read_term_sums(const Record& record, const std::string& prefix, Space space,
                    const std::function<bool(const Term&)>& is_valid, TermSum StageTables::*member,
                    std::vector<StageTables>& stages) {
  EntryReader<std::int32_t> factors(record, prefix + "factors");
  EntryReader<std::uint8_t> orders(record, prefix + "term_orders");
  std::vector<std::shared_ptr<const TermTree>> bases;
  for (const std::int32_t size : record.get<std::int32_t>(prefix + "basis_sizes")) {
    std::vector<Term> terms;
    for (const std::uint8_t order : orders.take(size)) {
      terms.push_back(read_term(factors, order, space));
      factors.require(is_valid(terms.back()));
    }
    orders.require(!terms.empty() && terms[0].empty());
    bases.push_back(std::make_shared<const TermTree>(std::move(terms)));
  }
  EntryReader<std::int32_t> stage_bases(record, prefix + "stage_bases");
  EntryReader<float> weights(record, prefix + "weights");
  EntryReader<double> offsets(record, prefix + "offsets");
  for (StageTables& stage : stages) {
    TermSum& sum = stage.*member;
    sum.offset = offsets.next();
    offsets.require(std::isfinite(sum.offset));
    const std::int32_t basis = stage_bases.next();
    stage_bases.require(basis >= -1 && basis < std::ssize(bases));
    if (basis < 0) continue;
    sum.tree = bases[basis];
    for (const float weight : weights.take(sum.tree->terms().size())) {
      weights.require(std::isfinite(weight));
      sum.weights.push_back(weight);
    }
  }
}

// A row for each member: the merged coordinate, the variable, and 1 if it is reversed.
void write_merges(const std::vector<Merge>& merges, const std::string& name, Record& record) {
  std::vector<std::int32_t> rows;
  for (std::int32_t m = 0; m < std::ssize(merges); ++m) {
    for (const Merge::Member& member : merges[m].members) {
      rows.insert(rows.end(), {m, member.variable, member.reversed_from > 0 ? 1 : 0});
    }
  }
  const std::uint64_t count = rows.size() / 3;
  record.put(name, std::move(rows), {count, 3});
}

std::vector<Merge> read_merges(const Record& record, const std::string& name, Space space) {
  std::vector<Merge> merges;
  for (EntryReader<std::int32_t> rows(record, name); !rows.done();) {
    const auto row = rows.take(3);
    if (row[0] == std::ssize(merges)) merges.emplace_back();
    rows.require(row[0] >= 0 && row[0] + 1 == std::ssize(merges) && row[1] >= 0 &&
                 row[1] < std::ssize(space) && space[row[1]].size > 2);
    merges.back().members.push_back({row[1], row[2] != 0 ? space[row[1]].size - 1 : 0});
    rows.require(merges.back().size(space) <= kMaxMergedSize);
  }
  return merges;
}

}  // namespace

std::vector<Variable> joint_space(const ModelInfo& info) {
  std::vector<Variable> space = info.states;
  space.insert(space.end(), info.actions.begin(), info.actions.end());
  return space;
}

bool suits_advantage(const Term& term, std::size_t state_variables) {
  const auto action_factors = std::ranges::count_if(term, [&](const Factor& factor) {
    return static_cast<std::size_t>(factor.variable) >= state_variables;
  });
  return action_factors <= 1 || (term.size() == 2 && term[0].variable != term[1].variable);
}

void write_sampled_policy(const SampledPolicy& policy, const std::string& prefix, Record& record) {
  record.put_text(prefix + "kind", std::string(kPolicyKindNames[static_cast<int>(policy.kind)]));
  if (policy.kind != SampledPolicy::Kind::expansion) return;
  write_term_sums(policy.stages, &StageTables::value, prefix + "value/", record);
  write_term_sums(policy.stages, &StageTables::advantage, prefix + "advantage/", record);
  std::vector<double> floors;
  for (const StageTables& stage : policy.stages) floors.push_back(stage.floor);
  record.put(prefix + "value/floors", std::move(floors));
  write_merges(policy.merges, prefix + "value/merges", record);
}

SampledPolicy read_unfinished_policy(const Record& record, const std::string& prefix,
                                     const ModelInfo& info) {
  const auto* name = std::ranges::find(kPolicyKindNames, record.text(prefix + "kind"));
  if (name == kPolicyKindNames.end()) Record::refuse(prefix + "kind");
  SampledPolicy policy;
  policy.kind = static_cast<SampledPolicy::Kind>(name - kPolicyKindNames.begin());
  if (policy.kind != SampledPolicy::Kind::expansion) return policy;

  policy.stages.resize(info.horizon + 1);
  const std::size_t variables = info.states.size();
  policy.merges = read_merges(record, prefix + "value/merges", info.states);
  const auto suits_value = [&](const Term& term) {
    return has_disjoint_factors(term, variables, policy.merges) &&
           std::ranges::all_of(term, [&](const Factor& factor) {
             return factor.is_hinge() || factor.variable < std::ssize(info.states);
           });
  };
  read_term_sums(record, prefix + "value/", extended_space(info.states, policy.merges), suits_value,
                 &StageTables::value, policy.stages);
  read_term_sums(
      record, prefix + "advantage/", joint_space(info),
      [&](const Term& term) { return suits_advantage(term, variables); }, &StageTables::advantage,
      policy.stages);
  EntryReader<double> floors(record, prefix + "value/floors");
  for (StageTables& stage : policy.stages) {
    stage.floor = floors.next();
    stage.value.merges = policy.merges;
  }
  return policy;
}

SharedPolicy read_sampled_policy(const Record& record, const std::string& prefix,
                                 const ModelInfo& info) {
  auto policy = std::make_shared<SampledPolicy>(read_unfinished_policy(record, prefix, info));
  for (int stage = 0; stage < std::ssize(policy->stages); ++stage) {
    if (!policy->stages[stage].value.tree) Record::refuse(prefix + "value/stage_bases");
    if (stage < info.horizon && !policy->stages[stage].advantage.tree) {
      Record::refuse(prefix + "advantage/stage_bases");
    }
  }
  return policy;
}

}  // namespace hdmr_adp
