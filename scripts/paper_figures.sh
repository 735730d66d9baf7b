#!/usr/bin/env bash
# Installs what is missing, builds, and draws both figures of the paper. Prints their data as JSON.
#
# usage: scripts/paper_figures.sh [FOLDER]     (default: docs/figures)
set -euo pipefail
source "$(dirname "$0")/common.sh"

[[ $# -le 1 && ${1:-} != -* ]] || fail "usage: scripts/paper_figures.sh [FOLDER]"

"$root/scripts/setup.sh" test
configure "$build_dir" -DHDMR_ADP_BENCHMARKS=ON >&2
build "$build_dir" --target hdmr_adp benchmark_minimizer_figure >&2
python3 "$root/scripts/paper_figures.py" "$build_dir" "${1:-$root/docs/figures}"
