#!/usr/bin/env bash
# Builds and tests the CUDA back end without a CUDA toolkit. See docs/gpu.md.
caller=$PWD
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usage() {
	cat >&2 <<'EOF'
usage: scripts/cuda.sh COMMAND

  build        write bin/segment and bin/train with GPU support
  check        compare this machine's GPU with the CPU solver
  bundle [DIR] build that check, and timings, into a folder that needs only NVIDIA's driver (default dist/gpu-check)
  test         all that needs no GPU: vet, NVRTC, and the comparison and the bundle on a stand-in driver
  ptx          compile the kernels again after a change to their source
  run CMD...   run CMD with the compiler and linker settings that the cuda tag needs
EOF
	exit 2
}

# The oldest NVRTC of CUDA 12, so that every CUDA 12 driver accepts its PTX.
nvrtc='nvidia-cuda-nvrtc-cu12==12.0.140'
nvrtc+=' --hash=sha256:8e94e991d85c422de4da87bdc7472fdc1364367bd4aace7000b559cd33122071'
headers='nvidia-cuda-runtime-cu12==12.9.79'
headers+=' --hash=sha256:25bba2dfb01d48a9b59ca474a1ac43c6ebf7011f1b0b8cc44f54eb6ac48a96c3'
# Zig links against an old glibc, so that the bundle starts on machines much older than the one that built it.
zig='ziglang==0.13.0 --hash=sha256:3ce0c9f16547e5d61b32e0d226926e9a2552ef4b91fccf7ab5ea1a623a77824b'
glibc=2.17
most_bundle_bytes=30000000

package=$PWD/physarum/cuda
cache=${XDG_CACHE_HOME:-$HOME/.cache}/physeg/cuda

need() {
	have "$1" || fail "$1 is missing; on Debian or Ubuntu: apt-get install $2"
}

digest() {
	sha256sum | cut -c1-16
}

# cached NAME FILL ARG... prints the cache folder NAME, after running FILL ARG...
# inside it if it is new. The folder appears only once it is complete.
cached() {
	local folder=$cache/$1 partial
	shift
	if [[ ! -d $folder ]]; then
		mkdir -p "$cache"
		partial=$(mktemp -d "$cache/partial.XXXXXX")
		(cd "$partial" && "$@") >&2 || {
			rm -rf "$partial"
			fail "could not prepare $folder"
		}
		mv -T "$partial" "$folder" 2>/dev/null || rm -rf "$partial" # another run was first
	fi
	echo "$folder"
}

unpack_wheel() {
	need python3 python3-pip
	say "fetching ${1%% *}"
	echo "$1" >requirement.txt &&
		with_own_pip python3 -m pip download --quiet --no-deps --require-hashes -r requirement.txt &&
		python3 -m zipfile -e ./*.whl . &&
		rm ./*.whl
}

# gorgonia.org/cu refers to most of the driver API. What loader.c does not
# forward becomes a weak function that answers CUDA_ERROR_NOT_SUPPORTED.
compile_loader() {
	need cc build-essential
	cc -E -P "$include/cuda.h" | tr "\n" " " | grep -oE 'CUresult +cu\w+' | sort -u |
		sed -E 's/CUresult +(.*)/__attribute__((weak)) int \1(void) { return 801; }/' >unsupported.c &&
		cc -c -O2 -fPIC -fvisibility=hidden -Wall -Wextra -Werror -I"$include" \
			"$package/loader/loader.c" unsupported.c &&
		ld -r loader.o unsupported.o -o driver.o &&
		ar rcs libcuda.a driver.o
}

compile_stand_in() {
	need c++ build-essential
	c++ -std=c++17 -O1 -shared -fPIC -Wall -Wextra -Werror -I"$include" -I"$package/internal/kernels" \
		"$package/testdata/driver.cc" -o libcuda.so.1
}

# search_first HEADERS LIBRARIES puts two folders before an installed toolkit's, which gorgonia.org/cu names with -I
# and -L, so that CPATH and LIBRARY_PATH would lose. `go env` keeps the default -O2.
# shellcheck disable=SC2089,SC2090 # Go reads the quotes
search_first() {
	CGO_CFLAGS="'-I$1' $(go env CGO_CFLAGS)"
	CGO_LDFLAGS="'-L$2' $(go env CGO_LDFLAGS)"
	export CGO_CFLAGS CGO_LDFLAGS
}

use_driver() {
	[[ $(uname -sm) == "Linux x86_64" ]] ||
		fail "only Linux on x86-64 is set up here; elsewhere, install CUDA toolkit 12 and build with -tags physarum_cuda"
	local wheel version loader
	wheel=$(cached "headers-$(digest <<<"$headers")" unpack_wheel "$headers")
	include=$wheel/nvidia/cuda_runtime/include
	version=$(cat "$package/loader/loader.c" - <<<"$headers $(declare -f compile_loader)" | digest)
	loader=$(cached "loader-$version" compile_loader)
	search_first "$include" "$loader"
	export CGO_ENABLED=1 CGO_LDFLAGS="$CGO_LDFLAGS -ldl"
}

use_nvrtc() {
	local wheel
	wheel=$(cached "nvrtc-$(digest <<<"$nvrtc")" unpack_wheel "$nvrtc")/nvidia/cuda_nvrtc
	ln -sf libnvrtc.so.12 "$wheel/lib/libnvrtc.so"
	search_first "$wheel/include" "$wheel/lib"
	export LD_LIBRARY_PATH=$wheel/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

write_wrong_toolkit() {
	echo '#error "the headers of an installed toolkit were used"' | tee cuda.h nvrtc.h >/dev/null
}

# use_wrong_toolkit stands in for an installed toolkit of another version.
use_wrong_toolkit() {
	local folder
	folder=$(cached wrong-toolkit write_wrong_toolkit)
	search_first "$folder" "$folder"
}

use_stand_in() {
	local version
	version=$(cat "$package"/testdata/*.{cc,h} "$package"/internal/kernels/*.cu* | digest)
	stand_in=$(cached "stand-in-$version" compile_stand_in)
	export LD_LIBRARY_PATH=$stand_in:$LD_LIBRARY_PATH PHYSARUM_STAND_IN=1
}

# bundle DIR
bundle() {
	local linker flags
	[[ ! -e $1 || -f $1/check-gpu || -z $(ls -A "$1") ]] || fail "$1 is in the way; name a new folder"
	linker=$(cached "zig-$(digest <<<"$zig")" unpack_wheel "$zig")/ziglang/zig
	chmod +x "$linker"
	flags=(-tags "$tag,netgo,osusergo" -ldflags "-s -w -linkmode external -extld \"'$linker' cc -target x86_64-linux-gnu.$glibc\"")
	mkdir -p "$1"
	install -m 755 benchmarks/gpu/check-gpu.sh "$1/check-gpu"
	install -m 644 benchmarks/gpu/README.txt LICENSE NOTICE "$1"
	GOAMD64=v1 go build "${flags[@]}" -o "$1/batches" ./benchmarks/gpu
	GOAMD64=v1 go test -c -vet=off "${flags[@]}" -o "$1/cases" ./physarum/cuda
}

# test_bundle runs it with no Go and no settings, and makes sure that it can fail.
test_bundle() {
	local newest
	folder=$(mktemp -d)
	trap 'rm -rf "$folder"' EXIT
	bundle "$folder"
	(($(du -sb "$folder" | cut -f1) < most_bundle_bytes)) || fail "the bundle is too large"
	newest=$(objdump -p "$folder"/{batches,cases} | grep -oP 'GLIBC_\K[0-9.]+' | sort -V - <(echo "$glibc") | tail -n 1)
	[[ $newest == "$glibc" ]] || fail "the bundle needs glibc $newest"
	alone() { env -i PATH=/usr/bin:/bin LD_LIBRARY_PATH="$stand_in" "$@"; }
	alone "$folder/check-gpu" --largest 2 || fail "the bundle fails on the stand-in driver"
	for fault in STAND_IN_WRONG=1 CUDA_VISIBLE_DEVICES=-1; do
		! alone "$fault" "$folder/batches" --largest 1 >/dev/null 2>&1 || fail "batches passes with $fault"
	done
	! alone CUDA_VISIBLE_DEVICES=-1 "$folder/check-gpu" >/dev/null 2>&1 || fail "check-gpu passes without a GPU"
}

# Gorgonia reads the tag "cuda" as a request for cuDNN, so whatever imports it
# is built with the back end's other tag.
tag=physarum_cuda
packages=(./physarum/cuda/... ./internal/engine/device/...)

case ${1:-} in
build)
	use_driver
	go build -tags "$tag" -o bin/ ./cmd/segment ./cmd/train
	echo "wrote bin/segment and bin/train; select the GPU with --device cuda"
	;;
check)
	use_driver
	go test -tags "$tag" -count=1 -v ./physarum/cuda ./internal/engine/device
	;;
bundle)
	out=${2:+$(cd "$caller" && realpath -m -- "$2")}
	use_driver
	bundle "${out:=$PWD/dist/gpu-check}"
	echo "wrote $out; copy it to a machine with a GPU, and run check-gpu in it"
	;;
test)
	use_wrong_toolkit
	use_driver
	use_nvrtc
	use_stand_in
	go vet -tags "$tag" "${packages[@]}"
	go build -tags cuda "${packages[@]}"
	go test -tags "$tag" -count=1 "${packages[@]}"
	test_bundle
	;;
ptx)
	use_driver
	use_nvrtc
	go test -tags "$tag" -count=1 ./physarum/cuda/internal/kernels -run TestPTXIsCurrent -update
	;;
run)
	shift
	(($#)) || usage
	use_driver
	use_nvrtc
	cd "$caller"
	exec "$@"
	;;
*) usage ;;
esac
