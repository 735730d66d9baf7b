#!/usr/bin/env bash
# Runs the scripts of slurm/ on a real one-node SLURM, which it installs, starts and stops.
# Needs root and a finished build.
set -euo pipefail
source "$(dirname "$0")/common.sh"
source "$root/tests/slurm/cluster.sh"

((EUID == 0)) || fail "it must run as root"
[[ -x $build_dir/hdmr_adp ]] || fail "there is no $build_dir/hdmr_adp; build it first"
if [[ ${1:-} != --isolated ]]; then
  "$root/scripts/setup.sh" slurm
  # Where the kernel allows it, other users of this machine cannot reach the daemons.
  if unshare --net --uts true 2>/dev/null; then exec unshare --net --uts "$0" --isolated; fi
else
  hostname localhost
  ip link set lo up
  # With 127.0.0.1 alone, the resolver would say that there is no IPv4.
  ip address add 127.0.0.2/8 dev lo
fi

finish() {
  local status=$?
  ((status == 0)) || tail -n 20 "$scratch"/*.log "$scratch"/*.out || true
  stop_cluster
  rm -rf "$scratch"
}

# submit SCRIPT [ARGUMENT]...: prints the job's number.
submit() {
  sbatch --parsable --partition=test --ntasks=2 "${array[@]}" "$root/slurm/$1" "${@:2}"
}

hash_in() { grep -o '"policy_hash": *"[^"]*"' "$1"; }

has_progress() { build/hdmr_adp inspect "$1" --json 2>/dev/null | grep -q '"stages_done": *[1-9]'; }

test_requeue() {
  local job
  job=$(submit solve.sbatch "${long_solve[@]}" --output "$1.h5" --json)
  wait_until "a stage is saved" has_progress "$1.h5"
  # What SLURM itself sends before the time limit.
  scancel --batch --signal=USR1 "$job"
  wait_until "the job has ended" queue_is_empty
  grep -q "status 3 .* requeueing" "slurm-$job.out" || fail "the job did not save and stop"
  scontrol show job "$job" | grep -q Restarts=1 || fail "the job was not requeued once"
  [[ $(hash_in "slurm-$job.out") == "$(hash_in reference.json)" ]] ||
    fail "the requeued job ended with another policy"
}

test_cancel() {
  local job
  job=$(submit solve.sbatch "${long_solve[@]}" --output "$1-cancelled.h5")
  wait_until "a stage is saved" has_progress "$1-cancelled.h5"
  scancel --batch --signal=TERM "$job"
  wait_until "the job has ended" queue_is_empty
  scontrol show job "$job" | grep -q Restarts=0 || fail "a cancelled job was requeued"
  scontrol show job "$job" | grep -q ExitCode=3:0 || fail "the cancelled job did not save and stop"
}

test_sweep() {
  local array=(--array=0-1)
  submit sweep.sbatch penalty 4,19 --model lost-sales --set lead_time=1 --method exact >/dev/null
  wait_until "the array has ended" queue_is_empty
  grep -q mean_total sweep/penalty=4.json
  grep -q mean_total sweep/penalty=19.json
  ! cmp -s sweep/penalty={4,19}.h5 || fail "both tasks solved the same model"
}

test_scaling() {
  local job
  job=$(submit scaling.sbatch --model bandit --horizon 5 --method paper)
  wait_until "the job has ended" queue_is_empty
  scontrol show job "$job" | grep -q JobState=COMPLETED || fail "the scaling job failed"
  [[ $(awk '{ printf "%s ", $1 }' "scaling-$job/table.txt") == "ranks 1 2 " ]] ||
    fail "the scaling table lacks a row"
}

# Calls in a row: in a batch script of two tasks with no launcher, and inside one task of srun.
test_calls_in_a_row() {
  local solve="build/hdmr_adp --method exact --horizon 2 --output row.h5 --force"
  local calls="build/hdmr_adp --version && $solve && $solve && build/hdmr_adp simulate row.h5" job
  job=$(sbatch --parsable --ntasks=2 --wrap "$calls && srun --mpi=pmix -n 1 bash -c '$calls'")
  wait_until "the job has ended" queue_is_empty
  [[ $(grep -c "^total reward" "slurm-$job.out") == 2 ]] || fail "calls in a row failed"
  [[ $(srun --mpi=pmix -n 2 build/hdmr_adp --version | wc -l) == 1 ]] ||
    fail "two tasks did not print the version once"
}

test_no_pmi() {
  local solve=(build/hdmr_adp --method exact --horizon 2) status=0
  srun --mpi=none -n 2 "${solve[@]}" --output no-pmi.h5 2>no-pmi.log || status=$?
  [[ $status == 2 && ! -e no-pmi.h5 && $(grep -c -e --mpi=pmix no-pmi.log) == 1 ]] ||
    fail "srun without PMI was not refused with one message"
  # shellcheck disable=SC2016 # each task expands it
  srun --mpi=none -n 2 env -u SLURM_STEP_NUM_TASKS bash -c '"$@" --output "task$SLURM_PROCID.h5"' \
    bash "${solve[@]}" >/dev/null || fail "separate jobs in the tasks of one srun failed"
}

enter_scratch_folder
trap finish EXIT
ln -s "$build_dir" build
use_local_mpi
array=()
long_solve=(--model replenishment --set products=3 --horizon 1500 --method exact)

say "An uninterrupted solve"
mpirun -n 2 build/hdmr_adp solve "${long_solve[@]}" --output reference.h5 --json >reference.json
start_cluster
say "Calls in a row, and srun without PMI"
test_calls_in_a_row
test_no_pmi
for launcher in "srun --mpi=pmix" mpirun; do
  export HDMR_ADP_LAUNCHER=$launcher
  for name in requeue cancel sweep scaling; do
    say "$name with $launcher"
    "test_$name" "${launcher%% *}"
  done
  rm -r sweep
done
say "The SLURM scripts work"
