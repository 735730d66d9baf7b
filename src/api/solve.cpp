#include "hdmr_adp/api/solve.hpp"

#include "api/solve_job.hpp"
#include "model/validation.hpp"
#include "parallel/caller.hpp"

namespace hdmr_adp {

SolveSummary solve(const Model& model, const SolveOptions& options, const RunOptions& run,
                   MPI_Comm comm) {
  const Communicator ranks = communicator_of(comm);
  ranks.together([&] { validate_info(model.info()); });
  return SolveJob(run, ranks).run(model, ModelDefinition(), options);
}

}  // namespace hdmr_adp
