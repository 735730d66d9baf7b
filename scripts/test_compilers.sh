#!/usr/bin/env bash
# Builds the program with other compilers, with warnings as errors, and solves two small models.
#
# usage: scripts/test_compilers.sh [COMPILER]...     (default: g++-11 clang++)
set -euo pipefail
source "$(dirname "$0")/common.sh"
[[ ${1:-} != -* ]] || fail "usage: scripts/test_compilers.sh [COMPILER]..."

if (($# == 0)); then
  "$root/scripts/setup.sh" build compilers
  set -- g++-11 clang++
fi
use_local_mpi

for compiler; do
  has "$compiler" || fail "$compiler is not installed"
  say "Building with $compiler"
  folder=$build_dir/compilers/${compiler##*/}
  configure "$folder" -DCMAKE_CXX_COMPILER="$compiler" -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_CXX_FLAGS=-O0 -DHDMR_ADP_WERROR=ON -DHDMR_ADP_TESTS=OFF
  build "$folder" --target hdmr_adp

  solve=("$folder/hdmr_adp" solve --output "$folder/policy.h5" --force --json)
  "${solve[@]}" --model "$root/examples/vending.rddl" --horizon 3 --sweeps 1 | grep -o policy_hash
  "${solve[@]}" --model bandit --set arms=2 --set prior=uniform --horizon 2 --method exact |
    grep -oF 1.08333333 || fail "the program built with $compiler missed the optimum, 13/12"
done
say "The program works with $*"
