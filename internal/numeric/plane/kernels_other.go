//go:build !amd64

package plane

func ramp(dst, src []float32, gain, offset, low, high float32) {
	rampGo(dst, src, gain, offset, low, high)
}
func threshold(dst, src []float32, level float32)         { thresholdGo(dst, src, level) }
func saturate(dst, src []float32, halfway, limit float32) { saturateGo(dst, src, halfway, limit) }
func raise(dst, src []float32)                            { raiseGo(dst, src) }
func multiply(dst, src []float32)                         { multiplyGo(dst, src) }
func decimate(dst, line []float32)                        { decimateGo(dst, line) }
func stretch(dst, src []float32, t taps)                  { stretchGo(dst, src, t, 0) }

func sumAbove(src []float32, level float32) (sum, count float32) { return sumAboveGo(src, level) }
