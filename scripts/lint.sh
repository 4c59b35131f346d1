#!/usr/bin/env bash
# Checks all Go, Python, JavaScript and shell code, tests included, and reports
# every check that fails.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

golangci=$(golangci_lint)
python=$(python_tools lint scripts/lint-requirements.txt)

failed=()
check() {
	say "$1"
	"${@:2}" || failed+=("$1")
}

formatted() { ! grep . <<<"$(gofmt -l . 2>&1)"; }

# Each folder is a program of its own, so two may hold files of the same name.
typed() {
	local folder status=0
	while read -r folder; do
		"$python/mypy" --cache-dir "$tools/mypy-cache" "$folder"/*.py || status=1
	done < <(find . -name '*.py' -not -path '*/.*' -not -path './dist/*' -exec dirname {} \; | sort -u)
	return $status
}

check gofmt formatted
check "go vet" go vet ./...
check golangci-lint "$golangci" run ./...
if [[ $(uname -sm) == "Linux x86_64" ]]; then
	# The back end's other tag, since "cuda" would also switch Gorgonia to cuDNN.
	check "golangci-lint with CUDA" scripts/cuda.sh run "$golangci" run --build-tags physarum_cuda \
		./physarum/cuda/... ./internal/engine/device/...
fi
check ruff "$python/ruff" check --no-cache .
check mypy typed
check JavaScript scripts/lint-js.sh
check shellcheck "$python/shellcheck" --external-sources .ci/run scripts/*.sh benchmarks/*/*.sh

((${#failed[@]} == 0)) || fail "failed:$(printf ' [%s]' "${failed[@]}")"
