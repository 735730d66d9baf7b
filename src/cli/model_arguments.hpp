// The options that name a model, and the policy to apply to it. The functions are collective.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "api/policy_file.hpp"
#include "cli/arguments.hpp"

namespace hdmr_adp::cli {

std::vector<Option> with_model_options(const std::vector<Option>& others);

struct ChosenModel {
  ModelDefinition definition;
  std::unique_ptr<Model> model;
  std::vector<std::string> warnings;
};

// Without --model, it is the model of `file` if there is one, and else the bandit.
ChosenModel choose_model(const Arguments& arguments, const PolicyFile* file,
                         const Communicator& comm);

Option policy_option();

struct ChosenPolicy {
  enum class Chance { none, where_noop_is_infeasible, always };

  std::unique_ptr<Model> model;
  std::unique_ptr<Decider> decider;
  int format_version = 0;        // of its file, if it has one
  Chance chance = Chance::none;  // when it draws its action at random
};

// A policy file's policy, or a baseline.
ChosenPolicy choose_policy(const Arguments& arguments, const Communicator& comm);

}  // namespace hdmr_adp::cli
