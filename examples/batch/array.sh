#!/usr/bin/env bash
#SBATCH --array=1-8 --cpus-per-task=16 --time=01:00:00 --requeue
# Usage: sbatch array.sh scan.h5 volume.h5 run.toml. When all have ended: resqtomo merge -o volume.h5
set -euo pipefail

# The number of parts is stated, so that one of them can be submitted again with `sbatch --array=3`.
resqtomo reconstruct "$1" -o "$2" --config "$3" --part "$SLURM_ARRAY_TASK_ID/${PARTS:-8}" --resume
