#!/usr/bin/env bash
# Submits a study to Slurm as a job array with one task for each shard, and a job that merges them.
#
#   scripts/slurm_array.sh STUDY DIR SHARDS [sbatch options]
#
# DIR must be on a file system that all nodes share, and all must run the same build of qcbench:
# the one on the PATH, or the one that QCBENCH names. Submitting again computes only what is missing.
#
# The options go to both jobs, but for two that concern only the shards: --dependency, and --array,
# which picks some of them (3,5) or limits how many run at once (1-8%2, or just %2).
set -euo pipefail

refuse() {
    echo "$1" >&2
    exit 2
}

[[ $# -ge 3 && $3 =~ ^[1-9][0-9]*$ ]] || refuse "usage: $0 STUDY DIR SHARDS [sbatch options]"
study=$1 folder=$2 shards=$3
shift 3
program=$(command -v -- "${QCBENCH:-qcbench}") || refuse "qcbench is not on the PATH: install it, or set QCBENCH"

# sbatch reads its options with getopt_long: long ones may be cut short, and short ones run together.
long='^--(ar|arr|arra|array|dep|depe|depen|depend|depende|dependen|dependenc|dependency)(=(.*))?$'
short='^-([HOQsvW]*)([ad])(.*)$'
tasks=${SBATCH_ARRAY_INX:-} dependency=() shared=()
while [[ $# -gt 0 ]]; do
    option=$1
    shift
    if [[ $option =~ $long ]]; then
        letter=${option:2:1} attached=${BASH_REMATCH[2]} value=${BASH_REMATCH[3]}
    elif [[ $option =~ $short ]]; then
        letter=${BASH_REMATCH[2]} attached=${BASH_REMATCH[3]} value=${BASH_REMATCH[3]}
        [[ -z ${BASH_REMATCH[1]} ]] || shared+=("-${BASH_REMATCH[1]}")
    else
        shared+=("$option")
        continue
    fi
    if [[ -z $attached ]]; then
        [[ $# -gt 0 ]] || refuse "$option needs a value"
        value=$1
        shift
    fi
    if [[ $letter == a ]]; then tasks=$value; else dependency=("--dependency=$value"); fi
done

[[ -n ${tasks%%\%*} ]] || tasks="1-$shards$tasks"
IFS=, read -r -a ranges <<<"${tasks%%\%*}"
for range in "${ranges[@]}"; do
    if [[ ! $range =~ ^([1-9][0-9]*)(-([1-9][0-9]*)(:[0-9]+)?)?$ ]] ||
        ((BASH_REMATCH[1] > shards || ${BASH_REMATCH[3]:-0} > shards)); then
        refuse "--array=$tasks is no choice among the shards, which are numbered 1 to $shards"
    fi
done
# The first would make the merge an array. The second, left by an enclosing job, would set the threads.
unset SBATCH_ARRAY_INX SLURM_CPUS_PER_TASK

# The names travel as arguments, so the shell of a job never reads them as commands.
# Slurm sets SLURM_CPUS_PER_TASK only with --cpus-per-task; otherwise a job uses all that it was given.
array=$(sbatch --parsable --job-name=qcbench --output='qcbench-%A-%a.log' ${shared[@]+"${shared[@]}"} \
    --array="$tasks" ${dependency[@]+"${dependency[@]}"} /dev/stdin "$program" "$study" "$folder" "$shards" <<'JOB'
#!/bin/sh
exec "$1" run --out="$3" --shard "$SLURM_ARRAY_TASK_ID/$4" --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}" -- "$2"
JOB
)
# The merge runs after failures too, and then says what is missing.
merge=$(sbatch --parsable --job-name=qcbench-merge --output='qcbench-%j.log' ${shared[@]+"${shared[@]}"} \
    --dependency="afterany:${array%%;*}" /dev/stdin "$program" "$folder" <<'JOB'
#!/bin/sh
exec "$1" merge --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}" -- "$2"
JOB
)
echo "submitted the shards as job $array, and their merge as job $merge"
