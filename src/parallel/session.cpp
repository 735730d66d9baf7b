#include "parallel/session.hpp"

#include <mpi.h>

#include <algorithm>
#include <cstdlib>

namespace hdmr_adp {
namespace {

bool started_by_launcher() {
  return std::ranges::any_of(
      std::initializer_list<const char*>{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"},
      [](const char* name) { return std::getenv(name) != nullptr; });
}

}  // namespace

MpiSession::MpiSession(int& argc, char**& argv) {
  if (!started_by_launcher()) return;
  MPI_Init(&argc, &argv);
  started_ = true;
  world_ = Communicator::duplicate(MPI_Comm_c2f(MPI_COMM_WORLD));
}

MpiSession::~MpiSession() {
  world_ = Communicator();
  if (started_) MPI_Finalize();
}

}  // namespace hdmr_adp
