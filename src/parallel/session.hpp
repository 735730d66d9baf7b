#pragma once

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Starts MPI if a launcher started this process as one of several, and stops it again. A rank may
// start MPI only once in a launch, so a world of one does without, and can run many commands.
class MpiSession {
 public:
  // Throws InputError if the launcher's processes cannot be joined into one world.
  MpiSession(int& argc, char**& argv);
  ~MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;

  const Communicator& world() const { return world_; }

 private:
  void finish();

  Communicator world_;
  bool started_ = false;
};

}  // namespace hdmr_adp
