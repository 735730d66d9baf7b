#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, in a build of its own.
#
# usage: scripts/sanitize.sh [--quick]     (--quick runs only the late sweeps and the graph's tests)
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ $# -eq 0 || $* == --quick ]] || fail "usage: scripts/sanitize.sh [--quick]"

export HDMR_ADP_BUILD_DIR=$build_dir/sanitize
flags="-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"

"$root/scripts/setup.sh" test
configure "$HDMR_ADP_BUILD_DIR" -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$flags" \
  -DHDMR_ADP_TESTS=ON

# Status 99 cannot pass for an error that a test expects. Open MPI never frees its components, and
# unloads them before a suppression could name them, so leaks are sought only without MPI.
export ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1
export UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
export OMPI_MCA_mca_base_env_list=LSAN_OPTIONS=detect_leaks=0
if (($# == 0)); then
  # An interpreter that was built without the sanitizers cannot load a module that has them.
  HDMR_ADP_PYTHON=OFF "$root/scripts/test.sh"
else
  build "$HDMR_ADP_BUILD_DIR" --target test_graph test_solve
  use_local_mpi
  "$HDMR_ADP_BUILD_DIR/tests/test_graph" --gtest_brief=1
  "$HDMR_ADP_BUILD_DIR/tests/test_solve" --gtest_filter='LateSweeps*' >"$HDMR_ADP_BUILD_DIR/late.log"
  grep ' OK ' "$HDMR_ADP_BUILD_DIR/late.log"
fi
