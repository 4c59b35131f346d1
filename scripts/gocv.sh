#!/usr/bin/env bash
# Installs OpenCV, then lints and builds examples/gocv, and tests it on a virtual display with a real drag.
# It writes bin/gocv. The first run compiles gocv, which takes some minutes.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/setup.sh gocv
golangci=$(golangci_lint)

cd examples/gocv
go build -o ../../bin/gocv . || fail "the build failed; after a change to the main go.mod, run 'go mod tidy' in examples/gocv"
go vet .
"$golangci" run .
PHYSEG_VIRTUAL_DISPLAY=1 xvfb-run --auto-servernum --server-args='-screen 0 1024x768x24' go test -count=1 .
