//go:build !purego

package nn

import (
	"math"

	"github.com/physeg/physeg/internal/numeric/simd"
)

// sweepsAccelerated says whether the assembly is used. Tests turn it off.
var sweepsAccelerated = simd.AVX2

// rawSweep is a sweep as the assembly reads it. Lengths are in bytes, and a gap is what remains to be skipped after a group.
type rawSweep struct {
	dst, src, plus   *float32
	dstStep, srcStep int
	n, count         int
	dstGap, srcGap   int
	floor            float32
}

func (s sweep) run(t transform) {
	const floatBytes = 4
	n := s.n &^ (lanes - 1)
	lastDst := (s.count-1)*s.dstNext + (t.writes()-1)*s.dstStep + s.n - 1
	_, _ = s.dst[lastDst], s.src[(s.count-1)*s.srcNext+(t.reads()-1)*s.srcStep+s.n-1]
	raw := rawSweep{
		dst: &s.dst[0], src: &s.src[0], dstStep: floatBytes * s.dstStep, srcStep: floatBytes * s.srcStep,
		n: floatBytes * n, count: s.count, dstGap: floatBytes * (s.dstNext - n), srcGap: floatBytes * (s.srcNext - n),
	}
	if s.plus != nil {
		_, raw.plus = s.plus[lastDst], &s.plus[0]
	}
	if !s.relu {
		raw.floor = float32(math.Inf(-1))
	}
	switch t {
	case inputsToPoints:
		inputsToPointsAVX2(&raw)
	case pointsToOutputs:
		pointsToOutputsAVX2(&raw)
	case outputsToPoints:
		outputsToPointsAVX2(&raw)
	}
	if n < s.n {
		s.runPlain(t, n)
	}
}

//go:noescape
func inputsToPointsAVX2(s *rawSweep)

//go:noescape
func pointsToOutputsAVX2(s *rawSweep)

//go:noescape
func outputsToPointsAVX2(s *rawSweep)
