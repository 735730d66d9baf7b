#!/usr/bin/env bash
# Installs a build, moves the installed tree, and uses it as its users would.
set -euo pipefail
source "$(dirname "$0")/../../scripts/common.sh"
use_local_mpi
enter_scratch_folder

cmake --install "$build_dir" --prefix first >/dev/null
mv first moved
prefix=$PWD/moved
ldd "$prefix/bin/hdmr_adp" | grep -F "libhdmr_adp" | grep -F "$prefix/" ||
  fail "the installed program does not use the installed library"

for example in plugin library; do
  cmake -S "$prefix/share/hdmr_adp/examples/$example" -B "$example" -DCMAKE_PREFIX_PATH="$prefix"
  cmake --build "$example"
done

say "The installed program solves the plugin"
"$prefix/bin/hdmr_adp" solve --model plugin/libmachine_repair.so --method exact --output plugin.h5 --json |
  grep -o policy_hash
"$prefix/bin/hdmr_adp" simulate plugin.h5 --episodes 100 --json | grep -o mean_total

say "The library example prints the same on 1 and 2 ranks"
one=$(mpirun -n 1 library/ticket_pricing on_1.h5)
two=$(mpirun -n 2 library/ticket_pricing on_2.h5)
echo "$one"
[[ -n $one && $one == "$two" ]] || fail "on 2 ranks it printed: $two"
