#include "parallel/caller.hpp"

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {

Communicator communicator_of(MPI_Comm comm) {
  if (comm == MPI_COMM_NULL) return {};
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (started == 0 || ended != 0) {
    throw InputError("a communicator was given, but MPI is not running: call MPI_Init first");
  }
  return Communicator::duplicate(MPI_Comm_c2f(comm));
}

}  // namespace hdmr_adp
