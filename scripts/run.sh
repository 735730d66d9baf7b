#!/usr/bin/env bash
# Installs what is missing, builds, solves the paper's bandit under mpirun and prints the payoff.
#
# usage: scripts/run.sh [RANKS]     (default: one for each core, up to 8)
set -euo pipefail
source "$(dirname "$0")/common.sh"

cores=$(core_count)
ranks=${1:-$((cores < 8 ? cores : 8))}
[[ $# -le 1 && $ranks =~ ^[1-9][0-9]*$ ]] || fail "usage: scripts/run.sh [RANKS]"

"$root/scripts/setup.sh" build
say "Building in $build_dir"
configure "$build_dir"
build "$build_dir" --target hdmr_adp

# A new folder for each run, so that no earlier policy is overwritten.
policy=$(mktemp -d "$build_dir/run-XXXX")/bandit.h5
# Inside a cluster job the ranks may be on several nodes, so the site's settings stay.
[[ -n ${SLURM_JOB_ID:-} ]] || use_local_mpi

say "Solving the bandit on $ranks ranks"
mpirun -n "$ranks" "$build_dir/hdmr_adp" solve --model bandit --output "$policy"
say "The policy's expected payoff"
mpirun -n "$ranks" "$build_dir/hdmr_adp" simulate "$policy" --exact
say "The policy is in $policy"
