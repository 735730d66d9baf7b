// What a launcher such as mpirun or srun has told this process through the environment.
#pragma once

#include <optional>

namespace hdmr_adp {

struct Launch {
  int rank = 0;
  std::optional<int> size = 1;  // some launchers tell it only to MPI
  // False for the tasks of an srun with no PMI plugin: MPI cannot join them into one world.
  bool connected = true;
};

// Starts no MPI and allocates nothing.
Launch launch_from_environment();

}  // namespace hdmr_adp
