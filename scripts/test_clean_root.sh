#!/usr/bin/env bash
# Installs a wheel in a new Debian root that has Python, but no compiler and no MPI, and runs it
# there. Needs root.
#
# usage: scripts/test_clean_root.sh WHEEL     (from scripts/build_wheel.sh)
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ $# == 1 && -f $1 ]] || fail "usage: scripts/test_clean_root.sh WHEEL"
wheel=$(realpath "$1")
has debootstrap || fail "it needs Debian's package debootstrap"

# The release and the mirror that this machine's apt uses.
# shellcheck disable=SC2016 # apt fills these in
read -r release mirror < <(apt-get indextargets --format '$(CODENAME) $(REPO_URI)' \
  'Label: Debian' 'Identifier: Packages' | grep -v -- '^[a-z]*-')
[[ -n $mirror ]] || fail "apt knows no Debian mirror; run apt-get update"

use_local_mpi
enter_scratch_folder
say "Making a root of Debian $release"
debootstrap --variant=minbase --include=python3,python3-venv "$release" clean "$mirror" >log ||
  fail "debootstrap failed: $(tail -3 log)"
# The root gets no network: all that pip needs is put beside the wheel.
pip download --quiet --disable-pip-version-check --only-binary :all: --dest clean/wheels \
  "$wheel" mpi4py
cp "$root/examples/python/shop.py" "$root/tests/packaging/wheel_test.sh" clean/root

say "Installing and running the wheel"
# The mounts are private, and end with the command.
# shellcheck disable=SC2016 # for the shell in the root
unshare --mount sh -c 'for each in proc dev sys; do mount --rbind /$each clean/$each; done
  exec chroot clean bash -c "$0"' '
  set -euo pipefail
  export PATH=/venv/bin:/usr/bin:/bin PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels HOME=/root
  unset PIP_CONFIG_FILE PYTHONPATH LD_LIBRARY_PATH TMPDIR
  if command -v cc gcc g++ clang mpirun; then exit 1; fi
  cd /root
  python3 -m venv /venv
  pip install --quiet --no-compile hdmr-adp
  ./wheel_test.sh shop.py'
