#!/bin/bash
# sbatch job.slurm model.prox, from a folder that all the machines see.
#SBATCH --nodes=64
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --requeue
set -euo pipefail

# A job that Slurm has requeued goes on from its last checkpoint, on however many machines it then has.
saved=checkpoint-$SLURM_JOB_ID
resume=()
[[ -e $saved/result.json ]] && resume=(--start "$saved")

# The solve's own limit comes first, so that the best point so far is written.
mpirun --bind-to none prox-mpi run "$1" --out "result-$SLURM_JOB_ID" --checkpoint "$saved" "${resume[@]}" \
  --time-limit 6600 --verbose
