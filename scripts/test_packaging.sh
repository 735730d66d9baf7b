#!/usr/bin/env bash
# Tests the ways to get hdmr_adp other than from this checkout.
#
# usage: scripts/test_packaging.sh [deb|clone|pip]...     (default: all)
#
#   deb     packs the finished build, unpacks it elsewhere and solves an example
#   clone   builds the last commit, by FetchContent from a git URL, inside another project;
#           runs that project; installs the clone and solves an example
#   pip     has pip build the last commit from a git URL, and makes that a portable wheel; installs
#           it in a new environment, with PyPI's MPI, and runs the shop example and both commands
set -euo pipefail
source "$(dirname "$0")/common.sh"

# solve_example PREFIX
solve_example() {
  "$1/bin/hdmr_adp" --version
  mpirun -n 2 "$1/bin/hdmr_adp" solve --model bandit --set arms=2 --set prior=uniform --horizon 60 \
    --method exact --output "$1/bandit.h5" --json | grep -oF 38.56234324 ||
    fail "the program in $1 missed the published optimum"
}

test_deb() {
  cpack --config "$build_dir/CPackConfig.cmake" -B packed
  local package depends needed
  package=$(echo "$PWD"/packed/*.deb)
  depends=$(dpkg-deb --field "$package" Depends)
  say "Depends: $depends"
  for needed in openmpi-bin libopenmpi libhdf5 libopenblas libboost-program-options; do
    [[ $depends == *"$needed"* ]] || fail "the package does not depend on $needed"
  done
  apt-get install --simulate --no-install-recommends -qq "$package"
  dpkg-deb --extract "$package" unpacked
  solve_example unpacked/usr
  python3 unpacked/usr/bin/hdmr_adp_report unpacked/usr/bandit.h5
  grep -qF "simulated episodes" unpacked/usr/bandit.html || fail "the report shows no episodes"
}

test_clone() {
  # The build type None turns optimisation off, which halves the time.
  cmake -S "$root/tests/packaging/fetch_content" -B consumer --log-level=WARNING \
    -DCMAKE_BUILD_TYPE=None -DURL="file://$root" -DCOMMIT="$(git -C "$root" rev-parse HEAD)"
  build consumer
  mpirun -n 2 consumer/consumer
  cmake --install consumer --prefix installed >/dev/null
  rm -rf consumer
  solve_example installed
}

test_pip() {
  # With the finished build's flags and relative paths, ccache has the library's objects already.
  local options shared='HDMR_ADP_WERROR|CMAKE_CXX_COMPILER|CMAKE_CXX_COMPILER_LAUNCHER'
  options=$(sed -nE "s/^($shared):[A-Z]*=/-D\1=/p" "$build_dir/CMakeCache.txt" | xargs)
  CMAKE_ARGS=$options SKBUILD_BUILD_DIR=build TMPDIR=$PWD CCACHE_BASEDIR=$PWD \
    "$root/scripts/build_wheel.sh" dist "git+file://$root@$(git -C "$root" rev-parse HEAD)"
  python3 -m venv fresh
  fresh/bin/pip install --quiet --disable-pip-version-check --no-compile dist/*.whl
  PATH=$PWD/fresh/bin:$PATH "$root/tests/packaging/wheel_test.sh" "$root/examples/python/shop.py"
}

(($# > 0)) || set -- deb clone pip
"$root/scripts/setup.sh" build package
use_local_mpi
enter_scratch_folder
for way; do
  say "Testing: $way"
  case $way in
    deb) test_deb ;;
    clone) test_clone ;;
    pip) test_pip ;;
    *) fail "usage: scripts/test_packaging.sh [deb|clone|pip]..." ;;
  esac
done
say "Packaging works"
