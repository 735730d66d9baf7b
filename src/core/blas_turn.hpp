// Lets one thread at a time into BLAS and LAPACK.
#pragma once

#include <mutex>

namespace hdmr_adp {

// To be held around each call of BLAS or LAPACK but a dot product. The serial build of OpenBLAS
// hands its one work buffer to any thread that asks, and two at once get wrong numbers.
[[nodiscard]] std::unique_lock<std::mutex> take_blas_turn();

}  // namespace hdmr_adp
