#!/usr/bin/env bash
# Writes a tarball, and on Linux a .deb, for this machine's processor into dist/.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
shopt -s nullglob nocaseglob
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix
doc=$prefix/share/doc/physeg
mkdir -p dist "$doc" "$prefix"/{lib,share}/physeg \
	"$prefix"/share/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}

# copy_licences NAME FOLDER fails rather than ship code without its licence.
copy_licences() {
	local file found=
	for file in "$2"/{licen[cs]e,unlicen[cs]e,copying,notice,patents}*; do
		mkdir -p "$doc/licenses/$1"
		cp -R "$file" "$doc/licenses/$1/"
		chmod -R u+w "$doc/licenses/$1" # the module cache is read-only
		found=yes
	done
	[[ $found ]] || fail "found no licence of $1 in $2"
}

CGO_ENABLED=1 go build -trimpath -ldflags='-s -w' -o "$prefix/bin/" ./cmd/segment ./cmd/train
for program in segment train; do
	"$prefix/bin/$program" completion bash >"$prefix/share/bash-completion/completions/$program"
	"$prefix/bin/$program" completion zsh >"$prefix/share/zsh/vendor-completions/_$program"
	"$prefix/bin/$program" completion fish >"$prefix/share/fish/vendor_completions.d/$program.fish"
done

go run ./scripts/fetch runtime backbone sam | while read -r folder; do
	cp -R "$folder" "$prefix/lib/physeg/"
done

cp scripts/slurm-bench.sh "$prefix/share/physeg/"
cp -R README.md CHANGELOG.md CONTRIBUTING.md LICENSE NOTICE docs "$doc/"
cat NOTICE LICENSE >"$doc/copyright"
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/segment ./cmd/train |
	sort -u | while read -r module folder; do
	copy_licences "$module" "$folder"
done
# Distributions move Go's licence out of its root, but x/sys has the same text.
copy_licences go "$(go list -m -f '{{.Dir}}' golang.org/x/sys)"
chmod -R u=rwX,go=rX "$prefix"

version=$("$prefix/bin/segment" --version)
version=${version##* }
system=$(go env GOOS) arch=$(go env GOARCH)
name=physeg-$version-$system-$arch
rm -f dist/physeg-*.tar.gz dist/physeg_*.deb

if [[ $system == linux ]]; then
	nfpm=$(go_tool github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0)
	glibc=$(objdump -p "$prefix"/bin/* "$prefix"/lib/physeg/*/*.so.* | grep -o 'GLIBC_[0-9.]\+' | sort -V | tail -n 1)
	top=$PWD
	(cd "$work" && VERSION=$version ARCH=$arch GLIBC=${glibc#GLIBC_} \
		"$nfpm" package --config "$top/packaging/nfpm.yaml" --packager deb --target "$top/dist" >/dev/null)
fi

mv "$prefix" "$work/$name"
owner=(--owner=0 --group=0)
[[ $system == linux ]] || owner=(--uid 0 --gid 0)
tar -C "$work" "${owner[@]}" -czf "dist/$name.tar.gz" "$name"
say "wrote" dist/physeg[-_]*
