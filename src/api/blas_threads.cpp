#include "api/blas_threads.hpp"

#include <fmt/core.h>
#include <lapacke.h>

#include <atomic>
#include <cstdlib>
#include <initializer_list>
#include <stdexcept>

#include "parallel/memory_limits.hpp"

// Declared here because the cblas.h of a system need not be that of OpenBLAS.
extern "C" int openblas_get_num_threads();
extern "C" void openblas_set_num_threads(int count);

namespace hdmr_adp {

SingleBlasThread::SingleBlasThread() {
  if (openblas_get_num_threads() == 1) return;
  for (const char* name : {"OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "OMP_NUM_THREADS"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && *value != '\0') return;
  }
  threads_before_ = openblas_get_num_threads();
  openblas_set_num_threads(1);
}

SingleBlasThread::~SingleBlasThread() {
  if (threads_before_ != 1) openblas_set_num_threads(threads_before_);
}

void reserve_blas_buffer() {
  constexpr double kBufferBytes = 135e6;  // on x86-64
  static std::atomic<bool> reserved = false;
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
