#!/usr/bin/env bash
# Fails if the exported Go API breaks a program written for the last release.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

compat=internal/testutil/compat
harmless=$compat/api-changes.txt
apidiff=$(go_tool golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f)
module=$(go list -m)
read -r release tree < <(tail -n 1 "$compat/releases.txt")

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git archive "$tree" | tar -x -C "$work" ||
	fail "git's history lacks the release $release; try: git fetch --unshallow"

# api FILE writes the API of the module in the working folder.
api() {
	"$apidiff" -m -w "$1" "$module" || fail "cannot read the API in $PWD"
}
(cd "$work" && api "$work/old.api")
api "$work/new.api"

# apidiff exits with 0 whatever it finds, and names each internal package that it skips.
"$apidiff" -m -incompatible "$work/old.api" "$work/new.api" >"$work/report" 2>"$work/log" || fail "$(<"$work/log")"
sed -e '/^Ignoring internal package/d' -e "s|$module/||g" "$work/report" | sort >"$work/found"
sed -e '/^#/d' -e '/^$/d' "$harmless" | sort >"$work/known"

! comm -23 "$work/found" "$work/known" | grep . >&2 ||
	fail "these changes break programs written for $release; undo them, or say in $harmless why they do not"
! comm -13 "$work/found" "$work/known" | grep . >&2 ||
	fail "apidiff no longer reports these lines of $harmless; remove them"
say "the API of $release still holds"
