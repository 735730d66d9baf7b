#!/bin/bash
# A solve of any length. Five minutes before the wall-time limit it saves, requeues itself, and
# later goes on from its checkpoint.
#
# usage: sbatch [--ntasks N] [--time T] slurm/solve.sbatch [OPTION OF hdmr_adp solve]...
#
#SBATCH --account=your_account
#SBATCH --partition=your_partition
#SBATCH --job-name=hdmr_adp
#SBATCH --ntasks=64
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# module load gcc openmpi hdf5 openblas

PATH=$PWD/build:$PATH # a build in the folder of submission, or else an installed program
read -ra launcher <<<"${HDMR_ADP_LAUNCHER:-srun --mpi=pmix}"
max_requeues=100

# The warning goes to this shell alone (B:), which passes it to the launcher: both srun and mpirun
# forward SIGUSR1 to the ranks. A trap runs only between commands, hence `&` and `wait`.
"${launcher[@]}" hdmr_adp solve --restart "$@" &
job=$!
warned=false
trap 'warned=true; kill -USR1 "$job"' USR1
# `scancel --batch --signal=TERM` saves and ends the job for good. The launcher must not get the
# SIGTERM itself: it would kill the ranks within 2 s, and Open MPI 5's within 0.5 s.
trap 'warned=false; kill -USR1 "$job"' TERM
while kill -0 "$job" 2>/dev/null; do wait "$job"; done
wait "$job"
status=$?

# 3: stopped and saved. 138: the warning came before the program was ready for it.
if $warned && ((status == 3 || status == 138)); then
  if ((${SLURM_RESTART_COUNT:-0} < max_requeues)); then
    echo "Stopped with status $status before the time limit; requeueing."
    scontrol requeue "$SLURM_JOB_ID"
  else
    echo "Not finished after $max_requeues requeues. Submit it again with a longer --time." >&2
  fi
fi
exit "$status"
