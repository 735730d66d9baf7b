#pragma once

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Starts MPI if a launcher such as mpirun or srun started this process, and stops it again.
class MpiSession {
 public:
  MpiSession(int& argc, char**& argv);
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

  const Communicator& world() const { return world_; }

 private:
  Communicator world_;
  bool started_ = false;
};

}  // namespace hdmr_adp
