// Package native runs the graphs that package onnx builds, on x86-64 with AVX2, about twice as fast as ONNX Runtime does. It knows
// only the operators that SAM needs, in the forms that SAM uses.
//
// A run is first planned as a list of steps. Neighbouring steps that work token by token, or window by window, are then taken
// together over a few dozen tokens at a time, so that what passes between them stays in one core's cache. Results do not depend
// on how the tokens are divided, and so not on the number of threads.
package native

import (
	"fmt"
	"os"

	"github.com/physeg/physeg/internal/numeric/simd"
)

// Setting EnvEngine to Runtime bypasses physeg's own kernels, here and in the backbone.
const EnvEngine, Runtime = "PHYSEG_BACKBONE", "onnxruntime"

// Serves reports whether physeg's own kernels run the networks on a device. Otherwise ONNX Runtime does.
func Serves(device string) (bool, error) {
	choice := os.Getenv(EnvEngine)
	if choice != "" && choice != Runtime {
		return false, fmt.Errorf("%s is %q; unset it or set it to %s", EnvEngine, choice, Runtime)
	}
	return choice == "" && (device == "" || device == "cpu") && simd.AVX2, nil
}
