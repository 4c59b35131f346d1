#!/usr/bin/env bash
# Installs the system packages that are missing: those that physeg needs, and
# those of each further purpose named.
#
# usage: scripts/setup.sh [lint] [ci] [gocv]
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

missing=()

# need PACKAGE CHECK... notes the Debian package unless the check succeeds.
need() {
	"${@:2}" >/dev/null 2>&1 || missing+=("$1")
}

compiles() { echo '#include <stdlib.h>' | "$1" -E -x "$2" -; }
have_pip() { pip3 --version || pip --version || python3 -I -m pip --version; }
have_ffmpeg() { have ffmpeg && have ffprobe; }
installed() { [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$1") == installed ]]; }

have go || fail "Go is missing; install $(grep '^go ' go.mod) or later from https://go.dev/dl/"
need build-essential compiles "${CC:-cc}" c
need ffmpeg have_ffmpeg
need python3-pip have_pip

for purpose; do
	case $purpose in
	lint)
		need python3-venv python3 -I -c 'import ensurepip, venv'
		need g++ compiles c++ c++
		need npm have npm # not by package: other builds of Node.js bring their own, and clash with Debian's
		;;
	gocv)
		need g++ compiles c++ c++
		need pkg-config have pkg-config
		need libopencv-dev pkg-config --exists opencv4
		need xvfb have xvfb-run
		need xauth have xauth
		need xdotool have xdotool
		;;
	ci)
		while read -r package _; do
			need "$package" installed "$package"
		done < <(grep '^[a-z]' .ci/packages.txt)
		;;
	*) fail "unknown purpose '$purpose'; use lint, ci or gocv" ;;
	esac
done

((${#missing[@]})) || exit 0

have apt-get ||
	fail "there is no apt here; install what Debian calls ${missing[*]}, then try again (see docs/install.md)"
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
if ((EUID != 0)); then
	have sudo || fail "as root, run: apt-get install ${missing[*]}"
	apt=(sudo "${apt[@]}")
fi
say "installing ${missing[*]} with apt-get"
# One unreachable source fails the update, yet the others may have all we need.
"${apt[@]}" update || say "going on with the package lists as they are"
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
