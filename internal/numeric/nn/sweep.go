package nn

// lanes is how many floats the transforms take at a time.
const lanes = 8

// transform is one of Winograd's, along one axis.
type transform int

const (
	inputsToPoints transform = iota
	pointsToOutputs
	// outputsToPoints is the transpose of pointsToOutputs.
	outputsToPoints
)

var transforms = [...][][]float32{
	inputsToPoints: {
		{4, 0, -5, 0, 1, 0}, {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0}, {0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1},
	},
	pointsToOutputs: {{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}},
	outputsToPoints: {{1, 0, 0, 0}, {1, 1, 1, 1}, {1, -1, 1, -1}, {1, 2, 4, 8}, {1, -2, 4, -8}, {0, 0, 0, 1}},
}

func (t transform) reads() int  { return len(transforms[t][0]) }
func (t transform) writes() int { return len(transforms[t]) }

// sweep transforms count groups of vectors, each of n floats. A step leads to a group's next vector, and next to the next group.
type sweep struct {
	dst, src         []float32
	dstStep, srcStep int
	n, count         int
	dstNext, srcNext int
	// Only pointsToOutputs adds plus, which is nil or laid out as dst, and applies a ReLU.
	plus []float32
	relu bool
}

// runPlain is the portable twin of the assembly. It takes the floats of each vector from first on.
func (s sweep) runPlain(t transform, first int) {
	for group := range s.count {
		for i := first; i < s.n; i++ {
			for out, weights := range transforms[t] {
				at, sum := group*s.dstNext+out*s.dstStep+i, float32(0)
				for in, weight := range weights {
					sum += weight * s.src[group*s.srcNext+in*s.srcStep+i]
				}
				if s.plus != nil {
					sum += s.plus[at]
				}
				if s.relu && sum < 0 {
					sum = 0
				}
				s.dst[at] = sum
			}
		}
	}
}
