#!/usr/bin/env bash
# "run.sh DAVIS" builds segment and times it beside SAM 2.1 and EdgeTAM; "run.sh crowd" measures
# many objects instead, "run.sh memory" long videos, and "run.sh --help" lists the options.
# Paths count from the top of the checkout. Without --python, the first run installs PyTorch (several GB).
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

make --silent build >&2
case " $* " in
"  " | *" memory "* | *" --python"* | *" --peer-frames"[\ =]"0 "* | *" --help "*) ;;
" crowd "*)
	venv=$(python_tools csrt benchmarks/speed/csrt-requirements.txt)
	set -- "$@" --python "$venv/python"
	;;
*)
	venv=$(python_tools speed-peers benchmarks/speed/requirements.txt)
	set -- --python "$venv/python" "$@"
	;;
esac
exec go run ./benchmarks/speed "$@"
