#include "api/blas_threads.hpp"

#include <fmt/core.h>
#include <lapacke.h>

#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "core/blas_turn.hpp"
#include "parallel/memory_limits.hpp"

// Declared here because the cblas.h of a system need not be that of OpenBLAS.
extern "C" int openblas_get_num_threads();
extern "C" void openblas_set_num_threads(int count);

namespace hdmr_adp {

namespace {

// The setting is the whole process's, so the last thread to leave restores it. Under the BLAS turn.
int single_thread_users = 0;
int threads_before = 1;

bool environment_names_threads() {
  const auto is_set = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr && *value != '\0';
  };
  return is_set("OPENBLAS_NUM_THREADS") || is_set("GOTO_NUM_THREADS") || is_set("OMP_NUM_THREADS");
}

}  // namespace

SingleBlasThread::SingleBlasThread() {
  const auto turn = take_blas_turn();
  ++single_thread_users;
  if (openblas_get_num_threads() == 1 || environment_names_threads()) return;
  threads_before = openblas_get_num_threads();
  openblas_set_num_threads(1);
}

SingleBlasThread::~SingleBlasThread() {
  const auto turn = take_blas_turn();
  if (--single_thread_users == 0 && threads_before != 1)
    openblas_set_num_threads(std::exchange(threads_before, 1));
}

void reserve_blas_buffer() {
  constexpr double kBufferBytes = 135e6;  // on x86-64
  static bool reserved = false;
  const auto turn = take_blas_turn();
  if (reserved) return;
  if (const double room = address_space_free_bytes(); room < kBufferBytes) {
    throw std::runtime_error(fmt::format(
        "out of memory: OpenBLAS needs {:.0f} MB of address space, and {:.0f} MB are left; raise "
        "'ulimit -v'",
        kBufferBytes / 1e6, room / 1e6));
  }
  double one = 1.0;
  LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', 1, &one, 1);  // the buffer stays once it is taken
  reserved = true;
}

}  // namespace hdmr_adp
