#!/bin/sh
# One shard for each task of a Slurm job array. With epfd on the PATH:
#
#     sbatch --array=0-9 configs/array.sbatch study.toml parts 10
#     epfd merge parts/*.h5 -o result.h5
#
# Submit a failed task again alone, as with --array=7; it goes on from what it had saved.
# For a sweep, each parts/part-N.h5 is a folder, and so is the output of the merge.
#
#SBATCH --job-name=epfd
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
set -eu

study=${1:?Give the study file, a folder for the parts, and the number of shards}
parts=${2:?Give a folder for the parts}
shards=${3:?Give the number of shards}

exec epfd run "$study" -o "$parts/part-$SLURM_ARRAY_TASK_ID.h5" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" --workers "${SLURM_CPUS_PER_TASK:-1}"
