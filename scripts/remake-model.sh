#!/usr/bin/env bash
# Trains a model, from random weights unless one is given to start from. Run it again to resume. See CONTRIBUTING.md.
if [[ $# -lt 4 || $# -gt 5 ]]; then
	echo "usage: ${0##*/} DAVIS DUTS COCO OUT [START]    # writes OUT/default.physeg" >&2
	exit 2
fi
davis=$(realpath -m -- "$1") duts=$(realpath -m -- "$2") coco=$(realpath -m -- "$3") out=$(realpath -m -- "$4")
start=${5:+$(realpath -m -- "$5")}
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# These training videos are kept for choosing settings. OUT/davis has them as its val split.
set_aside=(drift-turn hike mallard-fly motorbike)

lay_out_videos() {
	local list=ImageSets/2017 ours=$out/davis/.remake-model kind
	[[ -f $davis/$list/train.txt ]] || fail "$davis has no $list/train.txt; give a folder in the layout of DAVIS 2017"
	[[ ! -e $out/davis || -f $ours ]] || fail "$out/davis is in the way; choose another OUT"
	mkdir -p "$out/davis/$list"
	touch "$ours"
	for kind in JPEGImages Annotations; do
		ln -sfT "$davis/$kind" "$out/davis/$kind"
	done
	printf '%s\n' "${set_aside[@]}" >"$out/davis/$list/val.txt"
	tr -d '\r' <"$davis/$list/train.txt" | grep -vxFf "$out/davis/$list/val.txt" >"$out/davis/$list/train.txt" ||
		fail "$davis/$list/train.txt names no video to train on"
}

# stage NAME FLAG... trains OUT/NAME.physeg, unless that is finished.
stage() {
	local model=$out/$1.physeg
	if [[ -f $model ]]; then
		say "keeping $model; delete it and the files beside it to train it again"
		return
	fi
	"${TRAIN:-bin/train}" "$out/davis" "$duts" "$coco" --val-every 0 --synthetic 1 --out "$model" --resume "${@:2}"
}

lay_out_videos
[[ -n ${TRAIN-} ]] || make build
if [[ -z $start ]]; then
	stage all --weights 1,4,2 --steps 20000 --rate 0.0055 --seed 2
	stage outline --weights 1,4,4 --steps 6000 --rate 0.006 --seed 1 --from "$out/all.physeg" --only outline
fi
stage default --weights 2,3,1 --steps 4000 --rate 0.003 --seed 1 --from "${start:-$out/outline.physeg}" --only mask,refine
