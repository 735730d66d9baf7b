#!/bin/bash
# Strong scaling: the same solve on all the job's ranks, then on half as many, and so on down to 1.
# It prints a table, and leaves each run's time by phase in scaling-JOB/.
#
# usage: sbatch [--ntasks N] slurm/scaling.sbatch [OPTION OF hdmr_adp solve]...
#
# Fix the work with --sweeps, not with --time-limit.
#
#SBATCH --account=your_account
#SBATCH --partition=your_partition
#SBATCH --job-name=hdmr_adp-scaling
#SBATCH --ntasks=64
#SBATCH --time=02:00:00
#SBATCH --exclusive

# module load gcc openmpi hdf5 openblas

set -eo pipefail
PATH=$PWD/build:$PATH # a build in the folder of submission, or else an installed program
read -ra launcher <<<"${HDMR_ADP_LAUNCHER:-srun --mpi=pmix}"

(($# > 0)) || set -- --model bandit --horizon 12 --method paper
folder=scaling-$SLURM_JOB_ID
mkdir -p "$folder"

results=()
for ((ranks = SLURM_NTASKS; ranks >= 1; ranks /= 2)); do
  "${launcher[@]}" -n "$ranks" hdmr_adp solve --output "$folder/$ranks.h5" --force --json "$@" \
    >"$folder/$ranks.json"
  results=("$folder/$ranks.json" "${results[@]}")
done

python3 - "${results[@]}" <<'PYTHON' | tee "$folder/table.txt"
import json, sys

runs = [json.load(open(path)) for path in sys.argv[1:]]
print("ranks   seconds  speed-up  efficiency  policy_hash")
for run in runs:
    gain = runs[0]["seconds"] / run["seconds"]
    row = run["ranks"], run["seconds"], gain, gain / run["ranks"], run["policy_hash"]
    print("{:5} {:9.2f} {:9.2f} {:11.0%}  {}".format(*row))
if len({run["policy_hash"] for run in runs}) > 1:
    sys.exit("The policies differ, so the runs did different work. Was there a --time-limit?")
PYTHON
