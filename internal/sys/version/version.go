// Package version says which build of physeg is running.
package version

import (
	"runtime/debug"
	"strings"
)

// release is the version that the sources are, or are on the way to.
const release = "0.3.0"

// String returns the version, such as "0.1.0" or "0.1.0+g1a2b3c4".
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return fromModule(info.Main.Version)
	}
	return release
}

// fromModule prefers the go command's version, unless no tag lies behind it.
func fromModule(module string) string {
	if !strings.HasPrefix(module, "v") {
		return release
	}
	if untagged, ok := strings.CutPrefix(module, "v0.0.0-"); ok {
		_, commit, _ := strings.Cut(untagged, "-")
		return release + "+g" + strings.ReplaceAll(commit, "+", ".")
	}
	return module[1:]
}
