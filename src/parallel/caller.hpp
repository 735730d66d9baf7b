#pragma once

#include <mpi.h>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// A private duplicate of a library user's communicator; one rank alone for MPI_COMM_NULL.
Communicator communicator_of(MPI_Comm comm);

}  // namespace hdmr_adp
