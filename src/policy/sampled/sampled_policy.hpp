// What `--method hdmr` learns, and its place in a record. Everything is in terms of loss.
#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "core/record.hpp"
#include "hdmr/term_sum.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

// A sum without a tree has not been fitted yet.
struct StageTables {
  // The loss-to-go, over the state variables.
  TermSum value;
  // The least loss-to-go in the sample. Look-ahead distrusts promises of less.
  double floor = 0.0;
  // What an action adds to the loss-to-go, over the state variables and then the action variables.
  // A term has one action factor at most, or two and nothing else.
  TermSum advantage;
};

struct SampledPolicy {
  // The baselines stand in until an expansion beats them.
  enum class Kind { idle, random, expansion };

  // A baseline, or an expansion that has yet to see one state do better than another.
  bool is_aimless() const {
    return std::ranges::all_of(
        stages, [](const StageTables& tables) { return tables.value.weights.size() < 2; });
  }

  Kind kind = Kind::idle;
  std::vector<Merge> merges{};        // the same in the value of every stage
  std::vector<StageTables> stages{};  // of an expansion: horizon + 1, the last without advantage
};

using SharedPolicy = std::shared_ptr<const SampledPolicy>;

// The state variables, then the action variables.
std::vector<Variable> joint_space(const ModelInfo& info);

bool suits_advantage(const Term& term, std::size_t state_variables);

void write_sampled_policy(const SampledPolicy& policy, const std::string& prefix, Record& record);

// Throws InputError if the entries do not fit the model.
SharedPolicy read_sampled_policy(const Record& record, const std::string& prefix,
                                 const ModelInfo& info);
// Also accepts stages that have not been fitted.
SampledPolicy read_unfinished_policy(const Record& record, const std::string& prefix,
                                     const ModelInfo& info);

}  // namespace hdmr_adp
