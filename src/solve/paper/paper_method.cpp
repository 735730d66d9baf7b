#include "solve/paper/paper_method.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/spelling.hpp"
#include "expansion/dense/marginal_sums.hpp"
#include "hdmr_adp/core/error.hpp"
#include "parallel/memory.hpp"
#include "solve/paper/fit_summary.hpp"
#include "solve/paper/stage_minimiser.hpp"
#include "solve/tabular_pass.hpp"

namespace hdmr_adp {
namespace {

SizeLimits paper_limits(const Model& model, std::optional<double> megabytes,
                        const Communicator& comm) {
  constexpr double kMaxCoefficients = 1e8;
  require_listable(model.info());
  if (model.info().horizon == kNoHorizon) {
    throw InputError(fmt::format(
        "{} needs a horizon, from which it works backwards; give {} N, or use {} or exact",
        method_text("paper"), option_text("horizon"), method_text("hdmr")));
  }
  const double available = bytes_per_rank(megabytes, comm);
  const auto coefficients = static_cast<double>(paper_layout(model.info()).size());
  const double bytes = coefficients * paper_bytes_per_coefficient(model.info().horizon);
  if (coefficients > kMaxCoefficients || bytes > available) {
    throw InputError(
        fmt::format("the model is too large for {}: its expansion has {} coefficients (the limit "
                    "is "
                    "{}), which need {} of memory on each rank, and {} is available; use {}",
                    method_text("paper"), count_text(coefficients), count_text(kMaxCoefficients),
                    bytes_text(bytes), bytes_text(available), method_text("hdmr")));
  }
  return {.user = method_text("paper"),
          .advice = "use " + method_text("hdmr"),
          .available_bytes = available,
          .ranks = comm.size(),
          .fixed_bytes = bytes,
          .bytes_per_stage_state = has_ranked_states(model)
                                       ? 0.0
                                       : TabularPass::bytes_per_next_value(model, comm.size())};
}

class PaperMethod {
 public:
  PaperMethod(const Model& model, double phi, SolveContext& context, const Record* resume)
      : info_(model.info()),
        phi_(phi),
        comm_(context.comm()),
        pass_(model, context, resume,
              [this](Record& record, Summary& summary) { save(record, summary); }),
        tables_(resume != nullptr ? PaperTables(info_, *resume) : PaperTables(info_)),
        sums_(tables_.layout(), paper_anchor(info_), static_cast<int>(info_.states.size())),
        summary_(info_, resume) {
    if (resume != nullptr) restore(*resume);
  }

  Record run(const SizeLimits& limits) {
    pass_.find_states(limits, StateSearch::Goal::by_stage);
    // The cache's arrays double as they grow.
    Backup backup(pass_.lister(), pass_.sets(), pass_.spare_bytes() / 4);
    while (pass_.stage() >= 0) {
      minimise_next_stage(backup);
      sum_tuples(backup);
      fit_stage();
      pass_.finish_stage();
    }
    Summary summary;
    comm_.together([&] { summary = pass_.summary(predicted_loss()); });
    summary.fit = summary_.report();
    Record record;
    write_summary(summary, record);
    tables_.save(record);
    return record;
  }

 private:
  ValueFunction next_stage_minima() {
    const int next = pass_.stage() + 1;
    if (next == info_.horizon) return terminal_losses(pass_.lister().stepper());
    minimiser_.emplace(pass_.lister(), next, tables_.stage(next), phi_, comm_);
    return
        [this](Values states, std::span<double> minima) { minimiser_->minimize(states, minima); };
  }

  // Each successor is minimised once, into a table, if there is room for one.
  void minimise_next_stage(Backup& backup) {
    const int stage = pass_.stage();
    const StateSet& next = *pass_.sets()[stage + 1];
    const ValueFunction function = next_stage_minima();
    const bool fits = TabularPass::bytes_per_next_value(pass_.lister().model(), comm_.size()) *
                          static_cast<double>(next.size()) <=
                      pass_.spare_bytes();
    if (backup.needs_next_values(stage) && (fits || !backup.can_do_without_table())) {
      pass_.begin_stage(backup, pass_.tabulate_next_stage(function));
    } else {
      backup.begin_stage(stage, function);
    }
  }

  void sum_tuples(Backup& backup) {
    const TupleLister& lister = pass_.lister();
    const Chunks chunks = lister.chunks(pass_.sets()[pass_.stage()]->size());
    pass_.share_stage([&](const Chunk& chunk) {
      const Backup::Result result = backup.evaluate(chunk);
      const PhaseScope scope(Phase::sums);
      const Tuples& tuples = result.tuples;
      for (std::size_t i = 0; i < tuples.state_count(); ++i) {
        sums_.add(tuples.state(i), lister.actions(), tuples.of_state(i, tuples.actions),
                  tuples.of_state(i, result.losses_to_go));
      }
      sums_.end_chunk();
      summary_.sample(chunk, chunks, result, lister);
    });
  }

  void fit_stage() {
    // Above any true total, and far enough below the range of the exact sums.
    constexpr double kDiverged = 1e36;
    const MarginalFit fit = sums_.take_fit(comm_);
    if (std::ranges::any_of(fit.expansion.coefficients,
                            [](double x) { return std::abs(x) > kDiverged; })) {
      throw InputError(
          fmt::format("{} diverges on this model: the expansion of stage {} exceeds {}. It counts "
                      "correlated variables many times over; use {} or exact",
                      method_text("paper"), pass_.stage(), kDiverged, method_text("hdmr")));
    }
    tables_.add_earlier_stage(fit.expansion);
    summary_.end_stage(pass_.stage(), fit, comm_);
  }

  // As the greedy policy predicts it.
  double predicted_loss() {
    StageMinimiser first(pass_.lister(), 0, tables_.stage(0), 0.0, comm_);
    const StateSet& states = *pass_.sets().front();
    return initial_expectation(pass_.lister().model(), states, [&](Values state, std::uint64_t) {
      double minimum = 0.0;
      first.minimize(state, std::span(&minimum, 1));
      return minimum;
    });
  }

  void save(Record& record, Summary& summary) {
    tables_.save(record);
    summary.fit = summary_.report();
    if (pass_.chunks_done() > 0) sums_.save(comm_, "progress/", record);
  }

  void restore(const Record& record) {
    if (tables_.stages_done() != info_.horizon - 1 - pass_.stage()) Record::refuse("policy/starts");
    if (pass_.chunks_done() > 0) sums_.restore(comm_, "progress/", record);
  }

  const ModelInfo& info_;
  double phi_;
  const Communicator& comm_;
  TabularPass pass_;
  PaperTables tables_;
  MarginalSums sums_;
  FitSummary summary_;
  std::optional<StageMinimiser> minimiser_;
};

}  // namespace

Record solve_paper(const Model& model, const SolveOptions& options, SolveContext& context,
                   const Record* resume) {
  if (std::optional<Record> finished = finished_solve(resume)) return std::move(*finished);
  validate_info(model.info());
  const SizeLimits limits = paper_limits(model, options.memory_limit_megabytes, context.comm());
  return PaperMethod(model, options.phi, context, resume).run(limits);
}

double paper_bytes_per_coefficient(int horizon) {
  return MarginalSums::kBytesPerCoefficient +
         static_cast<double>(sizeof(std::int32_t) + sizeof(double)) * horizon;
}

std::string describe_paper_cost(const Model& model) {
  try {
    return describe_tabular_cost(model, paper_limits(model, std::nullopt, {}));
  } catch (const InputError& refusal) {
    return brief_refusal(refusal);
  }
}

}  // namespace hdmr_adp
