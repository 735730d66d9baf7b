#include "cli/model_arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "api/model_file.hpp"
#include "api/model_record.hpp"
#include "cli/console.hpp"
#include "core/text.hpp"
#include "hdmr_adp/core/error.hpp"
#include "policy/baselines.hpp"
#include "policy/hdmr/policy_record.hpp"

namespace hdmr_adp::cli {
namespace {

constexpr std::array<std::string_view, 4> kPolicyNames = {"lookahead", "greedy", "noop", "random"};

// A solve keeps a baseline for as long as it has found nothing better.
ChosenPolicy::Chance chance_in(const Record& record) {
  if (!holds_hdmr_policy(record)) return ChosenPolicy::Chance::none;
  const HdmrPolicy::Kind kind = stored_kind(record);
  if (kind == HdmrPolicy::Kind::random) return ChosenPolicy::Chance::always;
  return kind == HdmrPolicy::Kind::idle ? ChosenPolicy::Chance::where_noop_is_infeasible
                                        : ChosenPolicy::Chance::none;
}

std::optional<int> given_horizon(const Arguments& arguments) {
  const std::string word = lower_case(arguments.text("horizon").value_or(""));
  if (word == "inf" || word == "pos-inf" || word == "infinity") return kNoHorizon;
  if (!word.empty() && std::isalpha(static_cast<unsigned char>(word[0])) != 0) {
    arguments.refuse("horizon", "a whole number, or inf");
  }
  const std::optional<int> horizon = arguments.integer<int>("horizon");
  if (horizon.value_or(1) < 1) {
    throw InputError(fmt::format("--horizon is {}; it must be at least 1, or inf", *horizon));
  }
  return horizon;
}

std::optional<double> given_discount(const Arguments& arguments) {
  const std::optional<double> discount = arguments.real("discount");
  if (!discount) return std::nullopt;
  if (*discount < 0.0 || *discount > 1.0) arguments.refuse("discount", "from 0 to 1");
  return *discount + 0.0;  // not -0
}

}  // namespace

std::vector<Option> with_model_options(const std::vector<Option>& others) {
  std::vector<Option> options = {
      {"model", "MODEL", "bandit, lost-sales, replenishment, DOMAIN.rddl, MODEL.h5 or PLUGIN.so"},
      {"instance", "FILE.rddl", "the RDDL instance, if it is not in the domain's file"},
      {std::string(kSetOption), "KEY=VALUE", "a parameter of the model; may be repeated"},
      {"horizon", "N|inf", "the number of stages, or no horizon, instead of the model's own"},
      {"discount", "X",
       "from 0 to 1, instead of the model's own; with no horizon, 1 asks for the long-run mean per "
       "step"}};
  options.insert(options.end(), others.begin(), others.end());
  return options;
}

ChosenModel choose_model(const Arguments& arguments, const PolicyFile* file,
                         const Communicator& comm) {
  const std::optional<int> horizon = given_horizon(arguments);
  const std::optional<double> discount = given_discount(arguments);
  ChosenModel chosen;
  ModelDefinition& definition = chosen.definition;
  if (const std::optional<std::string> name = arguments.text("model")) {
    definition = define_any_model(*name, arguments.text("instance"), comm);
    if (file != nullptr) read_as_stored(file->record, definition);
  } else if (arguments.has("instance")) {
    throw InputError("--instance needs its domain: add --model DOMAIN.rddl");
  } else {
    definition =
        file != nullptr ? stored_definition(file->record) : define_model("bandit", {}, comm);
  }
  for (const auto& [key, value] : arguments.parameters()) {
    const bool is_builtin = definition.kind == ModelDefinition::Kind::builtin;
    const bool is_doubled = arguments.parameters().contains(lower_case(key));
    definition.parameters[is_builtin && !is_doubled ? lower_case(key) : key] = value;
  }
  if (horizon) definition.horizon = horizon;
  if (discount) definition.discount = discount;
  chosen.model = load_model(definition, chosen.warnings, comm);
  return chosen;
}

Option policy_option() {
  return {"policy", "NAME",
          "lookahead (the default) or greedy (the default for method paper) on a policy file; or a "
          "baseline that needs none: noop or random"};
}

ChosenPolicy choose_policy(const Arguments& arguments, const Communicator& comm) {
  const std::optional<std::size_t> choice = arguments.choice("policy", kPolicyNames);
  const std::string_view name = choice ? kPolicyNames[*choice] : "";
  const bool baseline = name == "noop" || name == "random";
  std::optional<PolicyFile> file;
  if (!arguments.files().empty()) file = read_policy_file(arguments.files()[0], comm);
  if (!file && !baseline) {
    throw InputError("give a policy file, or a --model with --policy noop or --policy random");
  }
  ChosenModel chosen = choose_model(arguments, file ? &*file : nullptr, comm);
  ChosenPolicy policy;
  policy.model = std::move(chosen.model);
  const Model& model = *policy.model;
  if (baseline) {
    warn(comm, chosen.warnings);
    comm.together([&] {
      policy.decider = name == "noop" ? make_noop_decider(model) : make_random_decider(model);
    });
    if (name == "random") policy.chance = ChosenPolicy::Chance::always;
    return policy;
  }
  require_same_model(*file, model, chosen.definition, comm);
  const Rule rule = !choice ? Rule::automatic : name == "greedy" ? Rule::greedy : Rule::lookahead;
  policy.decider = make_stored_decider(*file, model, rule, comm);
  policy.format_version = file->format_version;
  policy.chance = chance_in(file->record);
  if (!read_summary(file->record).complete) {
    note(comm, "warning: the solve is unfinished; this is its best policy so far");
  }
  return policy;
}

}  // namespace hdmr_adp::cli
