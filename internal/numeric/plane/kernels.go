package plane

// The portable twins of the assembly, which also finish the vectors that it leaves.

func rampGo(dst, src []float32, gain, offset, low, high float32) {
	for i, v := range src {
		dst[i] = Clamp(gain*v+offset, low, high)
	}
}

func thresholdGo(dst, src []float32, level float32) {
	for i, v := range src {
		if dst[i] = 0; v > level {
			dst[i] = 1
		}
	}
}

func saturateGo(dst, src []float32, halfway, limit float32) {
	for i, v := range src {
		dst[i] = limit * Abs(v) / (Abs(v) + halfway)
	}
}

func raiseGo(dst, src []float32) {
	for i, v := range src {
		if v > dst[i] {
			dst[i] = v
		}
	}
}

func multiplyGo(dst, src []float32) {
	for i, v := range src {
		dst[i] *= v
	}
}

// sumAboveGo adds up the values above the level, and counts them.
func sumAboveGo(src []float32, level float32) (sum, count float32) {
	var total float64
	for _, v := range src {
		if v > level {
			total, count = total+float64(v), count+1
		}
	}
	return float32(total), count
}

// decimateGo smooths a line of 2·len(dst) + 1 values, and keeps those at the odd places.
func decimateGo(dst, line []float32) {
	for x := range dst {
		dst[x] = 0.25*(line[2*x]+line[2*x+2]) + 0.5*line[2*x+1]
	}
}

// stretchGo interpolates a row at the taps, from the first on.
func stretchGo(dst, src []float32, t taps, first int) {
	for i := first; i < len(dst); i++ {
		low := src[t.low[i]]
		dst[i] = low + t.weight[i]*(src[t.high(i)]-low)
	}
}
