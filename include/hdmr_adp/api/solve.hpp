#pragma once

#include <mpi.h>

#include "hdmr_adp/api/run.hpp"
#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/solve/options.hpp"

namespace hdmr_adp {

// Solves the model into the file `run.output`. Every rank of `comm` calls it with the same model
// and options, and gets the same policy or the same exception. With MPI_COMM_NULL the process works
// alone, and MPI need not be initialised. It prints nothing and leaves signals alone.
SolveSummary solve(const Model& model, const SolveOptions& options, const RunOptions& run = {},
                   MPI_Comm comm = MPI_COMM_NULL);

}  // namespace hdmr_adp
