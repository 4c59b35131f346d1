#!/usr/bin/env bash
# Runs the video tests with conda-forge's ffmpeg and ffprobe, which are years newer than Debian's. Arguments go to `go test`.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

version=9.0
prefix=$tools/ffmpeg-$version
programs=$prefix/programs
if [[ ! -x $programs/ffprobe ]]; then
	have micromamba || fail "micromamba is not on the PATH; install it to fetch ffmpeg $version from conda-forge"
	say "installing ffmpeg $version into $prefix (needed once)"
	rm -rf "$prefix"
	micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "ffmpeg=$version" >&2 ||
		fail "could not install ffmpeg $version"
	# The environment's other programs must not hide the system's.
	mkdir "$programs"
	ln -s ../bin/ffmpeg ../bin/ffprobe "$programs"
fi
export PATH=$programs:$PATH

say "testing with $(ffmpeg -version 2>/dev/null | sed -n 1p)"
go test -count=1 "$@" ./video ./internal/media/... ./cmd/segment/internal/export ./cmd/segment/internal/run
