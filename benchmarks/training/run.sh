#!/usr/bin/env bash
# Prints a table of training speed beside PyTorch's. The optional argument is a
# Python that has torch; without it, the first run installs one (several GB).
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

cores=2
python=${1:-$(python_tools edgetam benchmarks/speed/requirements.txt)/python}

echo "| Implementation | Parameters | Patches a second on $cores cores |"
echo "|---|--:|--:|"
go test ./internal/numeric/nn/graph -run '^$' -bench TrainingPatch -cpu "$cores" -benchtime 3s |
	awk '/^Benchmark/ { printf "| physeg | %.0f | %.0f |\n", $5, $7 }'
"$python" benchmarks/training/peer.py "$cores"
