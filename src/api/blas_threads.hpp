#pragma once

namespace hdmr_adp {

// One BLAS thread while it lives, since the ranks already fill the cores. It changes nothing if
// the environment names a number of threads.
class SingleBlasThread {
 public:
  SingleBlasThread();
  ~SingleBlasThread();
  SingleBlasThread(const SingleBlasThread&) = delete;
  SingleBlasThread& operator=(const SingleBlasThread&) = delete;

 private:
  int threads_before_ = 1;
};

}  // namespace hdmr_adp
