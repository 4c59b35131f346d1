package backbone

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/physeg/physeg/internal/engine/native"
	"github.com/physeg/physeg/internal/numeric/simd"
)

// engines are the values of native.EnvEngine. Without AVX2 both mean ONNX Runtime.
var engines = []string{"", native.Runtime}

func eachEngine(t *testing.T, test func(*testing.T)) {
	for _, name := range engines {
		t.Run(cmp.Or(name, "default"), func(t *testing.T) {
			t.Setenv(native.EnvEngine, name)
			test(t)
		})
	}
}

// agreement returns a check of the default engine against ONNX Runtime, and where it uses AVX-512, against its bits
// without.
func agreement(t *testing.T, tolerance float64) func(name string, rgb []float32, width, height int) {
	t.Setenv(native.EnvEngine, "")
	fast := open(t, 1)
	t.Setenv(native.EnvEngine, native.Runtime)
	reference := open(t, 1)
	return func(name string, rgb []float32, width, height int) {
		var got, want Features
		must(t, fast.Run(rgb, width, height, &got))
		must(t, reference.Run(rgb, width, height, &want))
		if simd.AVX512 {
			var without Features
			simd.AVX512 = false
			err := fast.Run(rgb, width, height, &without)
			if simd.AVX512 = true; err != nil || !slices.EqualFunc(got[:], without[:], slices.Equal) {
				t.Errorf("%s, %dx%d: the features depend on AVX-512 (%v)", name, width, height, err)
			}
		}
		worst := 0.0
		for i := range want {
			var difference, energy float64
			for j, v := range want[i] {
				difference += float64((got[i][j] - v) * (got[i][j] - v))
				energy += float64(v * v)
			}
			worst = max(worst, math.Sqrt(difference/energy))
		}
		t.Logf("%s, %dx%d: relative RMS difference %.5f", name, width, height, worst)
		if !(worst < tolerance) {
			t.Errorf("%s: want less than %v", name, tolerance)
		}
	}
}

func TestEnginesAgreeOnAPhotograph(t *testing.T) {
	agreement(t, 0.003)("swan", swan(t, 321), 321, 321)
}

func TestEnginesAgreeAtEveryWidthAndOnExtremes(t *testing.T) {
	check := agreement(t, 0.01)
	for k := range 18 { // every remainder of every tile, at every stride
		width, height := 32*k+1, 32*(k%3)+1
		check("noise", noise(width, height), width, height)
	}
	const side = 65
	for name, value := range map[string]float32{"black": -127.0 / 128, "grey": 0, "white": 1} {
		check(name, slices.Repeat([]float32{value}, side*side*colours), side, side)
	}
	stripes := make([]float32, side*side*colours)
	for i := range stripes {
		stripes[i] = float32(i/colours%side/2%2*2 - 1)
	}
	check("stripes", stripes, side, side)
}

func TestOpenRejectsUnknownSettings(t *testing.T) {
	if _, err := Open(t.Context(), Options{Device: "tpu"}); err == nil || !strings.Contains(err.Error(), "cpu or cuda") {
		t.Errorf("unknown device: %v", err)
	}
	t.Setenv(native.EnvEngine, "fast")
	if _, err := Open(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), native.EnvEngine) {
		t.Errorf("unknown engine: %v", err)
	}
}

func TestReadBlocksRejectsADamagedModel(t *testing.T) {
	dir, err := Asset.Ensure(t.Context(), nil)
	must(t, err)
	model, err := os.ReadFile(filepath.Join(dir, modelFile))
	must(t, err)
	for name, damaged := range map[string][]byte{"empty": nil, "cut": model[:len(model)/2], "zeroed": make([]byte, len(model))} {
		if _, ok := readBlocks(damaged); ok {
			t.Errorf("the %s model was accepted", name)
		}
	}
}

// loop reports processor time too, which other programs disturb less.
func loop(b *testing.B, body func()) {
	cpuTime := func() time.Duration {
		var usage syscall.Rusage
		must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := cpuTime()
	for b.Loop() {
		body()
	}
	b.ReportMetric((cpuTime()-start).Seconds()*1000/float64(b.N), "cpu-ms/op")
}

func BenchmarkEngines(b *testing.B) {
	for _, name := range engines {
		b.Setenv(native.EnvEngine, name)
		name = cmp.Or(name, "default")
		b.Run(name+"/open", func(b *testing.B) {
			loop(b, func() { must(b, open(b, 1).Close()) })
		})
		for _, run := range []struct{ side, threads int }{{225, 1}, {321, 1}, {449, 1}, {321, 2}} {
			b.Run(fmt.Sprintf("%s/side=%d/threads=%d", name, run.side, run.threads), func(b *testing.B) {
				backbone, rgb := open(b, run.threads), noise(run.side, run.side)
				var features Features
				loop(b, func() { must(b, backbone.Run(rgb, run.side, run.side, &features)) })
			})
		}
	}
}
