#!/usr/bin/env bash
# Tries the .deb and the tarball in dist/, and `go install`, as a new user
# would: outside the checkout, with an empty cache, and not as root. Started by
# root, it runs them as nobody, and cuts the packages off from the network.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
umask 022

as_user=() offline=()
if ((EUID == 0)); then
	as_user=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups)
	if unshare --net true 2>/dev/null; then
		offline=(unshare --net)
	else
		say "no network namespaces here; the packages run without pip, but with the network"
	fi
fi

# The packages get ffmpeg and nothing else: no Python, no Go.
mkdir "$work/ffmpeg-only"
ln -s "$(command -v ffmpeg)" "$(command -v ffprobe)" "$work/ffmpeg-only/"

frames=6
ffmpeg -v error -f lavfi -i color=navy:320x240 -f lavfi -i testsrc2=64x64 \
	-filter_complex 'overlay=40+4*n:80' -frames:v $frames "$work/clip.mp4"

# new_user NAME SEARCH_PATH [WRAPPER...] makes an empty home for `run`.
new_user() {
	say "trying $1"
	home=$work/home-$1
	mkdir -m 777 "$home"
	runner=("${@:3}" "${as_user[@]}" env --chdir="$home" -u XDG_CACHE_HOME -u PHYSEG_ASSETS -u PHYSEG_ONNXRUNTIME
		-u PHYSEG_BACKBONE HOME="$home" PATH="$2")
}

run() { "${runner[@]}" "$@"; }

# try_programs FOLDER segments the clip with each way of running the backbone.
try_programs() {
	local engine out
	for engine in "" onnxruntime; do
		out=out-$engine
		run PHYSEG_BACKBONE="$engine" "$1/segment" "$work/clip.mp4" --box 40,80,64,64 --out "$out"
		[[ $(find "$home/$out/masks" -name '*.png' | wc -l) == "$frames" && -s $home/$out/overlay.mp4 ]] ||
			fail "masks or the overlay are missing"
	done
	run "$1/segment" doctor
	run "$1/train" --version
}

# try_package NAME PREFIX
try_package() {
	local file
	for file in "$2"/share/doc/physeg/{LICENSE,NOTICE,licenses/github.com/spf13/cobra/LICENSE.txt} \
		"$2"/share/bash-completion/completions/segment "$2"/lib/physeg/{onnxruntime,efficientnet}*/LICENSE; do
		[[ -s $file ]] || fail "the $1 lacks $file"
	done
	new_user "$1" "$work/ffmpeg-only" "${offline[@]}"
	# Through links, as people put a tarball's programs on their PATH.
	ln -s "$2"/bin/* "$home/"
	try_programs "$home"
	[[ ! -e $home/.cache ]] || fail "the $1 wrote to the cache: $(find "$home/.cache")"
}

tar -C "$work" -xzf dist/physeg-*.tar.gz
try_package tarball "$work"/physeg-*

if have dpkg-deb; then
	apt-get install --simulate ./dist/physeg_*.deb >/dev/null || fail "apt cannot meet the .deb's dependencies"
	dpkg-deb --extract dist/physeg_*.deb "$work/deb"
	try_package deb "$work/deb/usr"
fi

GOBIN=$work/go/bin go install ./cmd/...
new_user go-install "$PATH"
try_programs "$work/go/bin"
[[ -d $home/.cache/physeg ]] || fail "the installed program did not fill the user's cache"
say "every way of installing works"
