#include "core/blas_turn.hpp"

namespace hdmr_adp {

std::unique_lock<std::mutex> take_blas_turn() {
  static std::mutex turns;
  return std::unique_lock(turns);
}

}  // namespace hdmr_adp
