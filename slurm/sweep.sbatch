#!/bin/bash
# A parameter sweep: one array task for each value of one of the model's keys. Each leaves its
# policy and its simulated total in sweep/. Submitting it again finishes what is unfinished.
#
# usage: sbatch --array=0-LAST slurm/sweep.sbatch KEY VALUE,VALUE,... [OPTION OF hdmr_adp solve]...
#
#SBATCH --account=your_account
#SBATCH --partition=your_partition
#SBATCH --job-name=hdmr_adp-sweep
#SBATCH --array=0-3
#SBATCH --ntasks=8
#SBATCH --time=01:00:00

# module load gcc openmpi hdf5 openblas

set -eo pipefail
PATH=$PWD/build:$PATH # a build in the folder of submission, or else an installed program
read -ra launcher <<<"${HDMR_ADP_LAUNCHER:-srun --mpi=pmix}"

(($# > 0)) || set -- penalty 4,9,19,39 --model lost-sales
key=$1
IFS=, read -ra values <<<"$2"
if ((${#values[@]} <= SLURM_ARRAY_TASK_MAX || ${#values[@]} == 0)); then
  echo "--array goes up to $SLURM_ARRAY_TASK_MAX, but there are ${#values[@]} values." >&2
  exit 2
elif ((${#values[@]} > SLURM_ARRAY_TASK_COUNT)); then
  echo "Warning: --array covers $SLURM_ARRAY_TASK_COUNT of the ${#values[@]} values." >&2
fi
setting=$key=${values[SLURM_ARRAY_TASK_ID]}
name=sweep/${setting//\//_}

mkdir -p sweep
"${launcher[@]}" hdmr_adp solve --set "$setting" --output "$name.h5" --restart "${@:3}"
"${launcher[@]}" hdmr_adp simulate "$name.h5" --json >"$name.json"
