//go:build cgo

package ort

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"sync"

	onnxruntime "github.com/yalue/onnxruntime_go"

	"github.com/physeg/physeg/internal/engine/assets"
)

// EnvLibrary names the environment variable that selects another build of
// the shared library, such as one with CUDA.
const EnvLibrary = "PHYSEG_ONNXRUNTIME"

const (
	version = "1.32.0"
	// oldestVersion is the first release with the C API that the binding asks for.
	oldestVersion = "1.24"

	linuxLibrary = "onnxruntime/capi/libonnxruntime.so." + version
	macLibrary   = "onnxruntime/capi/libonnxruntime." + version + ".dylib"
)

var builds = map[string]struct{ platform, library, sha256 string }{
	"linux-amd64": {
		"manylinux_2_28_x86_64", linuxLibrary,
		"99e1074c4b2197accd5073052a465361be17b89c093b8ffb6e6bd8f986c52df8",
	},
	"linux-arm64": {
		"manylinux_2_28_aarch64", linuxLibrary,
		"e36c187006e7a7c8b8d6d57f1a209dd63f52430dca6c282b177718ad6b841054",
	},
	"darwin-arm64": {
		"macosx_14_0_arm64", macLibrary,
		"d52510bbbcc880c13b826f7d75cdf33ac5cf0bb864d960000fc29ce73f0cb83e",
	},
}

// Asset describes the library for this machine. Its first file is the library.
func Asset() (assets.Asset, error) {
	machine := runtime.GOOS + "-" + runtime.GOARCH
	build, ok := builds[machine]
	if !ok {
		return assets.Asset{}, fmt.Errorf("ONNX Runtime %s has no build for %s; "+
			"set %s to the shared library of version %s or later", version, machine, EnvLibrary, oldestVersion)
	}
	return assets.Asset{
		Title:  "ONNX Runtime " + version,
		Folder: "onnxruntime-" + version + "-" + machine,
		Source: assets.Wheel{Requirement: "onnxruntime==" + version, Platform: build.platform, SHA256: build.sha256},
		Copy:   []string{build.library, "onnxruntime/LICENSE", "onnxruntime/ThirdPartyNotices.txt"},
	}, nil
}

// Library is the shared library that the process has loaded.
type Library struct{ Path, Version string }

var loaded struct {
	sync.Mutex
	Library
}

// Load loads ONNX Runtime, fetching it first if need be. After one success it
// returns the same library for the life of the process. log may be nil.
func Load(ctx context.Context, log func(string)) (Library, error) {
	loaded.Lock()
	defer loaded.Unlock()
	if loaded.Path != "" {
		return loaded.Library, nil
	}
	library, err := locate(ctx, log)
	if err != nil {
		return Library{}, err
	}
	// Official builds report to Microsoft by default. Only this variable acts
	// before their first event; the API call covers builds that ignore it.
	if err := os.Setenv("ORT_DISABLE_TELEMETRY", "1"); err != nil {
		return Library{}, err
	}
	onnxruntime.SetSharedLibraryPath(library)
	// Errors come back as values, so the library need not print them as well.
	if err := onnxruntime.InitializeEnvironment(onnxruntime.WithLogLevelFatal()); err != nil {
		return Library{}, fmt.Errorf("cannot load %s as ONNX Runtime %s or later (%w); run `segment doctor`",
			library, oldestVersion, err)
	}
	loaded.Library = Library{Path: library, Version: onnxruntime.GetVersion()}
	return loaded.Library, onnxruntime.DisableTelemetry()
}

func locate(ctx context.Context, log func(string)) (string, error) {
	if library := os.Getenv(EnvLibrary); library != "" {
		if _, err := os.Stat(library); err != nil {
			return "", fmt.Errorf("%s must name ONNX Runtime's shared library: %w", EnvLibrary, err)
		}
		return filepath.Abs(library)
	}
	asset, err := Asset()
	if err != nil {
		return "", err
	}
	dir, err := asset.Ensure(ctx, log)
	if err != nil {
		return "", err
	}
	return filepath.Join(dir, path.Base(asset.Copy[0])), nil
}
