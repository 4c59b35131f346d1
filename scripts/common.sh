# Shared by the scripts here. Sourcing it moves to the top of the checkout.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

tools=${XDG_CACHE_HOME:-$HOME/.cache}/physeg/tools

say() { echo "${0##*/}: $*" >&2; }

fail() {
	say "$@"
	exit 1
}

have() { command -v "$1" >/dev/null; }

# with_own_pip COMMAND... runs pip without the user's settings for their own Python environments. Their mirror, proxy
# and certificates still apply. pip ignores an empty value, so a space stands for an empty list.
with_own_pip() {
	PIP_REQUIRE_VIRTUALENV=0 PIP_REQUIRE_VENV=0 PIP_REQUIRE_HASHES=0 PIP_USER=0 PIP_NO_DEPS=0 PIP_NO_BINARY=:none: \
		PIP_CONSTRAINT=' ' PIP_REQUIREMENT=' ' "$@"
}

# go_tool PACKAGE@VERSION prints the path of a Go program, building it once.
# Tools stay out of go.mod, so that importers of physeg do not inherit them.
go_tool() {
	local name=${1##*/}
	local program=$tools/$name/${name%@*}
	if [[ ! -x $program ]]; then
		say "building $name into $tools (needed once)"
		GOBIN=$tools/$name go install "$1" >&2 || fail "could not build $1"
	fi
	echo "$program"
}

golangci_lint() { go_tool github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0; }

# python_tools NAME REQUIREMENTS prints the bin folder of a virtual environment
# that holds the packages listed in the file REQUIREMENTS.
python_tools() {
	local venv=$tools/$1
	if ! cmp -s "$2" "$venv/installed.txt" || [[ ! -x $venv/bin/python ]]; then
		say "installing the packages of $2 into $venv (needed once)"
		{
			python3 -m venv --clear "$venv" &&
				with_own_pip "$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$2" &&
				cp "$2" "$venv/installed.txt"
		} >&2 || fail "could not install the packages of $2"
	fi
	echo "$venv/bin"
}
