#include "api/blas_threads.hpp"

#include <cstdlib>
#include <initializer_list>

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

}  // namespace hdmr_adp
