#!/usr/bin/env bash
# One shard of a sweep for each task of a job array. Submit it from a folder that all nodes share:
#
#   job=$(sbatch --parsable --array=1-8 sweep.sbatch model.ts --set horizon=2:9)
#   sbatch --dependency=afterany:$job sweep.sbatch model.ts --set horizon=2:9
#
# The second job is no array. It finds the finished points, does any that are missing, and writes
# the table and the plot.
#SBATCH --job-name=mpc-sweep
#SBATCH --cpus-per-task=1
set -euo pipefail

cpus=${SLURM_CPUS_PER_TASK:-1}
options=(--jobs "$cpus")
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then
  # An array such as 0-30:10 has a step. One such as 1,2,7 leaves the gaps to the second job.
  step=${SLURM_ARRAY_TASK_STEP:-1}
  shard=$(((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN) / step + 1))
  shards=$(((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN) / step + 1))
  options+=(--shard "$shard/$shards")
fi
# Slurm counts in MiB, and 0 means the whole node. At three quarters of the job's memory, the sweep
# stops with a message before Slurm kills it. A --max-memory of your own comes later, and wins.
mebibytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * ${SLURM_CPUS_ON_NODE:-$cpus}))}
if ((mebibytes > 0)); then
  set -- --max-memory $((mebibytes * 2 ** 20 * 3 / 4 / 10 ** 6)) "$@"
fi
npx --no-install mpc-compile sweep "$@" "${options[@]}"
