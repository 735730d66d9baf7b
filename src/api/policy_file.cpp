#include "api/policy_file.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <limits>

#include "api/model_record.hpp"
#include "api/settings.hpp"
#include "hdmr_adp/core/error.hpp"
#include "io/hdf5_image.hpp"
#include "policy/exact_policy.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/policy_record.hpp"
#include "policy/paper_policy.hpp"

namespace hdmr_adp {
namespace {

std::string read_policy_bytes(const std::string& path) {
  // A regular file may be as large as memory allows; a pipe or a device might never end.
  constexpr std::size_t kMostBytesFromStream = std::size_t{1} << 28;
  std::error_code error;
  const bool regular = std::filesystem::is_regular_file(path, error);
  return read_file(path, regular ? std::string::npos : kMostBytesFromStream);
}

}  // namespace

PolicyFile read_policy_file(const std::string& path, const Communicator& comm) {
  std::string bytes;
  comm.together([&] {
    if (comm.is_root()) bytes = read_policy_bytes(path);
  });
  comm.broadcast(bytes);
  PolicyFile file{path, {}};
  comm.together([&] { file.record = decode_hdf5(bytes, path, &file.format_version); });
  return file;
}

void require_same_model(const PolicyFile& file, const Model& model,
                        const ModelDefinition& definition, const Communicator& comm) {
  comm.together([&] {
    const std::string difference = model_difference(file.record, model, definition);
    if (difference.empty()) return;
    throw InputError(fmt::format("'{}' was solved for another model: {}", file.path, difference));
  });
}

std::unique_ptr<Decider> make_stored_decider(const PolicyFile& file, const Model& model, Rule rule,
                                             const Communicator& comm) {
  const Record& record = file.record;
  const Method method = stored_settings(record).method;
  if (!read_summary(record).complete && !(method == Method::hdmr && holds_hdmr_policy(record))) {
    throw InputError(fmt::format(
        "'{0}' is the checkpoint of an unfinished solve; finish it with: hdmr_adp --restart "
        "--output {0}",
        file.path));
  }
  const bool greedy = rule == Rule::greedy || (rule == Rule::automatic && method == Method::paper);
  const DecisionRule chosen = greedy ? DecisionRule::greedy : DecisionRule::lookahead;
  std::unique_ptr<Decider> decider;
  comm.together([&] {
    if (method == Method::hdmr) {
      decider = make_hdmr_decider(model, read_hdmr_policy(record, model.info()), chosen);
      if (!greedy && holds_table(record)) {
        decider = make_exact_decider(model, record, kTableGroup, std::move(decider));
      }
    }
    if (method == Method::paper) decider = make_paper_decider(model, record, chosen);
    if (method == Method::exact) decider = make_exact_decider(model, record);
  });
  return decider;
}

SolveSummary stored_summary(const Record& record, Criterion criterion) {
  Summary summary = read_summary(record);
  const bool per_step = criterion == Criterion::average;
  return {
      .predicted_total = summary.predicted_total.value_or(std::numeric_limits<double>::quiet_NaN()),
      .policy_hash = record.hash("policy/"),
      .warnings = std::move(summary.warnings),
      .sweeps = summary.sweeps_done,
      .simulated_total = per_step ? std::nullopt : summary.simulated_total,
      .simulated_ci95 = summary.simulated_ci95,
      .criterion = criterion,
      .predicted_per_step = summary.predicted_per_step,
      .simulated_per_step = per_step ? summary.simulated_total : std::nullopt,
      .error_bound = summary.error_bound};
}

}  // namespace hdmr_adp
