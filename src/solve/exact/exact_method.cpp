#include "solve/exact/exact_method.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "parallel/memory.hpp"
#include "policy/exact_policy.hpp"
#include "solve/exact/endless_exact.hpp"
#include "solve/tabular_pass.hpp"
#include "tabular/backup.hpp"
#include "tabular/value_iteration.hpp"

namespace hdmr_adp {
namespace {

constexpr const char* kLossesSoFar = "progress/losses";
constexpr const char* kActionsSoFar = "progress/actions";

SizeLimits exact_limits(const ModelInfo& info, std::optional<double> megabytes,
                        const Communicator& comm) {
  // The table, its copy in a snapshot, and the copy that is written.
  const auto row = static_cast<double>(sizeof(double) + PointPacker(info.actions).width());
  return {.user = "--method exact",
          .advice = "use --method hdmr",
          .available_bytes = bytes_per_rank(megabytes, comm),
          .ranks = comm.size(),
          .bytes_per_state =
              info.horizon == kNoHorizon ? ValueIteration::bytes_per_state(info) : 3 * row,
          .bytes_per_stage_state = TabularPass::kBytesPerNextValue};
}

class ExactMethod {
 public:
  ExactMethod(const Model& model, SolveContext& context, const Record* resume)
      : model_(model),
        info_(model.info()),
        comm_(context.comm()),
        resume_(resume),
        pass_(model, context, resume,
              [this](Record& record, Summary& summary) { save(record, summary); }),
        action_bytes_(PointPacker(info_.actions).width()) {}

  Record run(const SizeLimits& limits) {
    // Clocks that never come round give each stage its own states.
    const Clocks& clocks = structure_of(model_).clocks;
    const bool shares_states = info_.stationary && (clocks.empty() || clocks.repeat);
    pass_.find_states(limits,
                      shares_states ? StateSearch::Goal::closure : StateSearch::Goal::by_stage);
    comm_.together([&] { make_table(); });
    // The cache's arrays double as they grow.
    Backup backup(pass_.lister(), pass_.sets(), pass_.spare_bytes() / 4);
    while (pass_.stage() >= 0) {
      const std::span<const double> next = next_losses(backup);
      comm_.together([&] { backup.begin_stage(pass_.stage(), next); });
      pass_.share_stage([&](const Chunk& chunk) { keep_best(chunk, backup.evaluate(chunk)); });
      merge_stage();
      pass_.finish_stage();
    }
    Record record;
    comm_.together([&] { record = finished_record(); });
    return record;
  }

 private:
  std::span<double> losses_of(int stage) {
    return std::span(losses_).subspan(starts_[stage], starts_[stage + 1] - starts_[stage]);
  }

  // A checkpoint holds only the rows that have been started.
  std::uint64_t first_saved_row() const {
    return starts_[pass_.stage() + (pass_.chunks_done() == 0 ? 1 : 0)];
  }

  void make_table() {
    starts_ = exact_stage_starts(pass_.sets());
    losses_.resize(starts_.back(), 0.0);
    actions_.resize(starts_.back() * action_bytes_, 0);
    const std::uint64_t first = first_saved_row();
    if (first == starts_.back()) return;
    const auto& losses = resume_->get<double>(kLossesSoFar);
    const auto& actions = resume_->get<std::uint8_t>(kActionsSoFar);
    if (losses.size() != losses_.size() - first) Record::refuse(kLossesSoFar);
    if (actions.size() != losses.size() * action_bytes_) Record::refuse(kActionsSoFar);
    std::ranges::copy(losses, &losses_[first]);
    std::ranges::copy(actions, &actions_[first * action_bytes_]);
  }

  std::span<const double> next_losses(const Backup& backup) {
    if (pass_.stage() + 1 < info_.horizon) return losses_of(pass_.stage() + 1);
    if (!backup.needs_next_values(pass_.stage())) return {};
    return pass_.tabulate_next_stage(terminal_losses(pass_.lister().stepper()));
  }

  void keep_best(const Chunk& chunk, const Backup::Result& result) {
    const PhaseScope scope(Phase::minimiser);
    const Tuples& tuples = result.tuples;
    std::uint64_t row = starts_[pass_.stage()] + chunk.first;
    for (std::size_t i = 0; i < tuples.state_count(); ++i, ++row) {
      const std::size_t best =
          tuples.starts[i] + first_minimum(tuples.of_state(i, result.losses_to_go));
      losses_[row] = result.losses_to_go[best];
      std::ranges::copy(pass_.lister().packed_action(tuples.actions[best]),
                        &actions_[row * action_bytes_]);
    }
  }

  void merge_stage() {
    const std::span<double> losses = losses_of(pass_.stage());
    comm_.merge(losses);
    comm_.merge(std::span(actions_).subspan(starts_[pass_.stage()] * action_bytes_,
                                            losses.size() * action_bytes_));
  }

  // A table has no fit error.
  std::vector<double> fit_errors() const {
    std::vector<double> errors(info_.horizon, 0.0);
    std::fill_n(errors.begin(), pass_.stage() + 1, std::numeric_limits<double>::quiet_NaN());
    return errors;
  }

  void save(Record& record, Summary& summary) {
    summary.fit.errors = fit_errors();
    if (starts_.empty() || first_saved_row() == starts_.back()) return;
    if (pass_.chunks_done() > 0) merge_stage();
    if (!comm_.is_root()) return;
    const auto first = static_cast<std::ptrdiff_t>(first_saved_row());
    const auto width = static_cast<std::ptrdiff_t>(action_bytes_);
    record.put(kLossesSoFar, std::vector(losses_.begin() + first, losses_.end()));
    record.put(kActionsSoFar, std::vector(actions_.begin() + first * width, actions_.end()),
               {losses_.size() - first, action_bytes_});
  }

  Record finished_record() {
    const auto loss_of = [&](Values, std::uint64_t number) { return losses_[number]; };
    Summary summary = pass_.summary(initial_expectation(model_, *pass_.sets().front(), loss_of));
    summary.fit.errors = fit_errors();
    if (pass_.closure_failed()) {
      summary.warnings.emplace_back(
          "beyond the horizon the model fails or reaches too many states, so each stage's "
          "rule covers only the states reachable at that stage; `simulate --stationary` "
          "will not work");
    }
    Record record;
    write_summary(summary, record);
    save_state_sets(pass_.sets(), "policy/", record);
    record.put("policy/actions", std::move(actions_), {losses_.size(), action_bytes_});
    record.put("policy/losses", std::move(losses_));
    return record;
  }

  const Model& model_;
  const ModelInfo& info_;
  const Communicator& comm_;
  const Record* resume_;
  TabularPass pass_;
  std::size_t action_bytes_;
  std::vector<std::uint64_t> starts_;
  std::vector<double> losses_;
  std::vector<std::uint8_t> actions_;
};

}  // namespace

Record solve_exact(const Model& model, const SolveOptions& options, SolveContext& context,
                   const Record* resume) {
  if (std::optional<Record> finished = finished_solve(resume)) return std::move(*finished);
  const ModelInfo& info = model.info();
  const SizeLimits limits = exact_limits(info, options.memory_limit_megabytes, context.comm());
  if (info.horizon == kNoHorizon) return solve_endless_exact(model, limits, context, resume);
  return ExactMethod(model, context, resume).run(limits);
}

std::optional<Record> solve_exact_if_small(const Model& model, double most_work,
                                           SolveContext& context) {
  // Not what the machine has, which must not decide about the policy.
  constexpr double kBytes = 200e6;
  const ModelInfo& info = model.info();
  SizeLimits limits = exact_limits(info, std::nullopt, context.comm());
  limits.available_bytes = kBytes;
  limits.most_work = most_work;
  try {
    if (info.horizon == kNoHorizon) return solve_endless_exact(model, limits, context, nullptr);
    Record record = ExactMethod(model, context, nullptr).run(limits);
    record.entries.erase("summary/warnings");
    return record;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string describe_exact_cost(const Model& model) {
  return describe_tabular_cost(model, exact_limits(model.info(), std::nullopt, {}));
}

}  // namespace hdmr_adp
