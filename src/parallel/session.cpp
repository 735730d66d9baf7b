#include "parallel/session.hpp"

#include <fmt/core.h>
#include <mpi.h>

#include "hdmr_adp/core/error.hpp"
#include "parallel/launch.hpp"

namespace hdmr_adp {

MpiSession::MpiSession(int& argc, char**& argv) {
  const Launch launch = launch_from_environment();
  if (launch.size == 1) return;
  if (!launch.connected) {
    throw InputError(fmt::format(
        "srun started {} tasks without a PMI plugin, so each would do the whole job alone; use "
        "'srun --mpi=pmix' or mpirun (for separate jobs, unset SLURM_STEP_NUM_TASKS in each task)",
        launch.size.value_or(0)));
  }
  MPI_Init(&argc, &argv);
  started_ = true;
  world_ = Communicator::duplicate(MPI_Comm_c2f(MPI_COMM_WORLD));
  // An MPI library that does not speak the launcher's protocol may take each process for a world.
  if (world_.size() == 1 && launch.size.value_or(1) > 1) {
    finish();
    throw InputError(fmt::format(
        "the launcher started {} processes, but MPI did not join them, so each would do the whole "
        "job alone; use 'srun --mpi=pmix', or the mpirun of the MPI library that hdmr_adp loads",
        launch.size.value_or(0)));
  }
}

MpiSession::~MpiSession() { finish(); }

void MpiSession::finish() {
  world_ = Communicator();
  if (started_) MPI_Finalize();
}

}  // namespace hdmr_adp
