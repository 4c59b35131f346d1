#!/usr/bin/env bash
# Runs the video tests with a current ffmpeg, beside the system's ffprobe. The wheel imageio-ffmpeg has no ffprobe, so
# this also checks that no flag depends on ffprobe's version. Arguments go to `go test`.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

have ffprobe || fail "ffprobe is not on the PATH; install ffmpeg"
python=$(python_tools ffmpeg scripts/ffmpeg-requirements.txt)/python
programs=$tools/ffmpeg/programs
mkdir -p "$programs"
wheel_ffmpeg=$(env -u IMAGEIO_FFMPEG_EXE "$python" -c 'import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())')
[[ $wheel_ffmpeg == "$tools"/* ]] || fail "the wheel has no ffmpeg for this machine"
ln -sf "$wheel_ffmpeg" "$programs/ffmpeg"
export PATH=$programs:$PATH

say "testing with $(ffmpeg -version 2>/dev/null | sed -n 1p)"
go test -count=1 "$@" ./video ./internal/media/... ./cmd/segment/internal/export ./cmd/segment/internal/run
