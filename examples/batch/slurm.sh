#!/usr/bin/env bash
#SBATCH --nodes=4 --ntasks-per-node=1 --exclusive --time=01:00:00 --requeue
# Usage: sbatch slurm.sh scan.h5 volume.h5 run.toml. A job that is requeued goes on where it stopped.
set -euo pipefail

srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_ON_NODE" \
  resqtomo reconstruct "$1" -o "$2" --config "$3" --scratch "${TMPDIR:-/tmp}" --resume
