#!/usr/bin/env bash
# Runs "segment bench" on Slurm: an array job tracks the shards, and a last job
# merges and scores them. It needs no other file. See docs/benchmarks.md.
#SBATCH --nodes=1 --ntasks=1
set -euo pipefail

usage() {
	cat >&2 <<'EOT'
usage: slurm-bench.sh [--SBATCH_OPTION=VALUE...] SHARDS DATASET --out DIR [BENCH_FLAGS...]

  slurm-bench.sh --cpus-per-task=8 --time=2:00:00 16 /data/ytvos --out results

It prints the id of the merge job, whose log ends with the scores. Run it again to
finish what is missing. Set SEGMENT if the segment program is not on the PATH.
EOT
	exit 2
}

fail() {
	echo "slurm-bench.sh: $*" >&2
	exit 2
}

# Slurm runs a copy of this script, with the job's role first.
if [[ ${1-} == shard-job || ${1-} == merge-job ]]; then
	# Not every cluster confines a job to the cores that it asked for.
	[[ -z ${SLURM_CPUS_PER_TASK-} ]] || export GOMAXPROCS=$SLURM_CPUS_PER_TASK
	role=--merge
	[[ $1 == merge-job ]] || role=--shard=$SLURM_ARRAY_TASK_ID/$2
	exec "$3" bench "$role" "${@:4}"
fi

options=()
while [[ ${1-} == --* ]]; do
	[[ $1 != --help ]] || usage
	options+=("$1")
	shift
done
[[ $# -ge 3 && $1 =~ ^[1-9][0-9]*$ ]] || usage
shards=$1
shift

segment=$(command -v "${SEGMENT:-segment}") ||
	fail "cannot find ${SEGMENT:-segment}; set SEGMENT to the program's path"
command -v sbatch >/dev/null || fail "cannot find sbatch; run this on a Slurm login node"
[[ $segment == /* ]] || segment=$PWD/$segment

# A mistyped flag or path should fail now, and not after a wait in the queue.
"$segment" bench --dry-run "--shard=1/$shards" "$@"

# submit prints the job's id, without the cluster's name that may follow it.
submit() { sbatch --parsable ${options[@]+"${options[@]}"} "$@" | cut -d ';' -f 1; }

array=$(submit --job-name=physeg-shard --array="1-$shards" "${BASH_SOURCE[0]}" shard-job "$shards" "$segment" "$@")
# The merge runs after a failed shard too, to say which videos are missing and why.
merge=$(submit --job-name=physeg-merge --dependency="afterany:$array" \
	"${BASH_SOURCE[0]}" merge-job "$shards" "$segment" "$@")
echo "Submitted $shards shards as job $array, and their merge as job $merge." >&2
echo "$merge"
