#!/usr/bin/env bash
# Submits a study to Slurm as a job array with one task for each shard, and a job that merges them.
#
#   scripts/slurm_array.sh STUDY DIR SHARDS [sbatch options]
#
# DIR must be on a file system that all nodes share, and all must run the same build of qcbench:
# the one on the PATH, or the one that QCBENCH names. Submitting again computes only what is missing.
set -euo pipefail

if [[ $# -lt 3 || ! $3 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 STUDY DIR SHARDS [sbatch options]" >&2
    exit 2
fi
study=$1 folder=$2 shards=$3
shift 3
program=$(command -v -- "${QCBENCH:-qcbench}") || {
    echo "qcbench is not on the PATH: install it, or set QCBENCH" >&2
    exit 2
}

# The names travel as arguments, so the shell of a job never reads them as commands.
array=$(sbatch --parsable --job-name=qcbench --array="1-$shards" --output='qcbench-%A-%a.log' "$@" \
    /dev/stdin "$program" "$study" "$folder" "$shards" <<'JOB'
#!/bin/sh
exec "$1" run --out="$3" --shard "$SLURM_ARRAY_TASK_ID/$4" --threads "${SLURM_CPUS_PER_TASK:-1}" -- "$2"
JOB
)
# The merge runs after failures too, and then says what is missing.
merge=$(sbatch --parsable --job-name=qcbench-merge --dependency="afterany:${array%%;*}" --output='qcbench-%j.log' "$@" \
    /dev/stdin "$program" "$folder" <<'JOB'
#!/bin/sh
exec "$1" merge --threads "${SLURM_CPUS_PER_TASK:-1}" -- "$2"
JOB
)
echo "submitted the shards as job $array, and their merge as job $merge"
