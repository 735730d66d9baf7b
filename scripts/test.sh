#!/usr/bin/env bash
# Installs what is missing, builds, and runs the unit tests and the end-to-end tests.
set -euo pipefail
source "$(dirname "$0")/common.sh"
(($# == 0)) || fail "usage: scripts/test.sh"

"$root/scripts/setup.sh" test
say "Building in $build_dir"
python_package=OFF
if python3 -c 'import mpi4py, nanobind, pandas, pyRDDLGym, scipy, tqdm' 2>/dev/null; then
  python_package=${HDMR_ADP_PYTHON:-ON}
fi
configure "$build_dir" -DHDMR_ADP_TESTS=ON -DHDMR_ADP_PYTHON="$python_package" \
  -DPython_EXECUTABLE="$(command -v python3)" --no-warn-unused-cli
build "$build_dir"

use_local_mpi
say "Unit tests, and the examples against an installed copy"
ctest --test-dir "$build_dir" --output-on-failure --no-tests=error --parallel "$(job_count)"

if python3 -c 'import h5py, matplotlib, numpy, pytest'; then
  say "End-to-end tests"
  HDMR_ADP=$build_dir/hdmr_adp python3 -m pytest --quiet "$root/tests/cli"
elif [[ -n ${CI:-} ]]; then
  fail "the end-to-end tests need the packages of scripts/requirements/test.txt"
else
  say "SKIPPED the end-to-end tests: they need the packages of scripts/requirements/test.txt"
fi

if [[ $python_package == ON ]]; then
  say "The Python package, and the snippets in the manual"
  PYTHONPATH=$build_dir/python python3 -m pytest --quiet "$root/tests/python"
elif [[ -n ${CI:-} && -z ${HDMR_ADP_PYTHON:-} ]]; then
  fail "the Python package's tests need the packages of scripts/requirements/test.txt"
else
  say "SKIPPED the Python package: it is switched off, or needs scripts/requirements/test.txt"
fi
