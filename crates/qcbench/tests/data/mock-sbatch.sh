#!/usr/bin/env bash
# Stands in for sbatch on a node of three cores: notes a job's options in sbatch.log, and runs it at
# once. Like sbatch, it reads them with getopt_long, and the last of a kind wins.
set -euo pipefail
parsed=$(getopt -o +a:d:c:p:H -l array:,dependency:,cpus-per-task:,partition:,hold,exclusive::,parsable,job-name:,output: -- "$@")
eval "set -- $parsed"
array=${SBATCH_ARRAY_INX:-} dependency='' partition='' hold=no
export SLURM_CPUS_ON_NODE=1
while [[ $1 != -- ]]; do
    case $1 in
        -a | --array) array=$2 ;;
        -d | --dependency) dependency=$2 ;;
        -p | --partition) partition=$2 ;;
        -c | --cpus-per-task) export SLURM_CPUS_PER_TASK=$2 ;;
        --exclusive) SLURM_CPUS_ON_NODE=3 ;;
        -H | --hold) hold=yes ;;
    esac
    case $1 in -H | --hold | --parsable) shift ;; *) shift 2 ;; esac
done
script=$(cat "$2")
shift 2
echo "array=$array dependency=$dependency partition=$partition hold=$hold" >>sbatch.log
range=${array%\%*}
range=${range:-1}
for task in $(seq "${range%-*}" "${range#*-}"); do
    SLURM_ARRAY_TASK_ID=${array:+$task} sh -c "$script" job "$@" >>jobs.log 2>&1 || true
done
echo "$((100 + $(wc -l <sbatch.log)));cluster"
