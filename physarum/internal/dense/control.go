package dense

import (
	"math"

	"github.com/physeg/physeg/physarum/internal/defaults"
)

// With one length for all variables, a step is too long for the cheap ones, which it throws past zero, and too short
// for near ties, which take thousands of steps to part. Control gives each variable its own length: w = x/r, with a
// resistance r in place of the cost. The resistance follows the variable's reduced cost z, and a lift of μ/r keeps the
// variable off zero until the prices are known.
//
// That makes it a primal-dual interior-point step, with Mehrotra's choice of the barrier weight μ: see S. J. Wright,
// Primal-Dual Interior-Point Methods (1997), chapter 10. The resistances, μ and h are rounded to a few bits, which
// costs some steps and makes them constants to the backward pass.
const (
	// largestFall is the share of itself that a variable or a reduced cost may lose in one step.
	largestFall = 0.95
	// leastCentring and mostCentring bound μ, as a share of the mean x·z. Rounded resistances could not follow a faster
	// fall, and a slower one could be rounded to none.
	leastCentring, mostCentring = 0.02, 0.5
	// restReach is how far above its rest a variable may lie before its rest is raised.
	restReach = 4
	// leastResistance, as a share of the cost, keeps the round-off in a reduced cost from being magnified into x.
	leastResistance = 1e-6
	// negligibleFloors is the size, in floors, up to which a variable may be clamped rather than shorten the step of
	// all the others.
	negligibleFloors = 2
	// lengthsPerOctave is how many values h can take between a power of two and the next.
	lengthsPerOctave = 4
)

// control is what one controlled step hands to the next.
type control struct {
	p, prices []float64 // the duals, and Aᵀp
	z, dz     []float64 // positive estimates of c − Aᵀp, and their change in a full step
	// rest is where a variable settles if nothing else holds it, as with the two halves of a free variable. The lift
	// alone would raise those for ever, so each variable also pays μ/rest, which vanishes with μ.
	rest       []float64
	resistance []float64
}

// planControlled sets step to a controlled one, and moves the duals.
func (s *Solver) planControlled() {
	st, ctl := &s.step, &s.control
	st.plain = false
	for j, z := range ctl.z {
		ctl.resistance[j] = defaults.PowerOfTwo(max(z, leastResistance*math.Abs(s.form.C[j])))
		st.w[j] = s.x[j] / ctl.resistance[j]
		ctl.rest[j] = max(ctl.rest[j], defaults.PowerOfTwo(s.x[j]/restReach))
	}
	s.normal.factorise(&st.factors, st.w)
	mu := s.barrierWeight()
	s.aim(mu)
	primal, dual := s.lengths(largestFall)
	st.h = roundDown(primal)
	for j, dz := range ctl.dz {
		ctl.z[j] += dual * dz
	}
	for i, p := range st.p {
		ctl.p[i] += dual * (p - ctl.p[i])
	}
	s.normal.mulTransposed(ctl.prices, ctl.p)
}

// barrierWeight tries a step with no lift. The more of xᵀz that would remove, the smaller the μ that it returns.
func (s *Solver) barrierWeight() float64 {
	s.aim(0)
	primal, dual := s.lengths(1)
	var before, after float64
	for j, x := range s.x {
		z := s.control.z[j]
		before += (x - s.form.Floor) * z
		after += max(x+primal*(s.step.q[j]-x)-s.form.Floor, 0) * (z + dual*s.control.dz[j])
	}
	if before == 0 {
		return 0
	}
	left := after / before
	centring := min(max(left*left*left, leastCentring), mostCentring)
	return defaults.PowerOfTwo(centring * before / float64(len(s.x)))
}

// aim sets the step's target for the barrier weight mu, and dz. It solves for the change in p, and then once more for
// what round-off left, which keeps precision when the weights lie far apart.
func (s *Solver) aim(mu float64) {
	st, ctl := &s.step, &s.control
	copy(st.p, ctl.p)
	copy(st.prices, ctl.prices)
	for j, c := range s.form.C {
		st.lift[j] = mu / ctl.resistance[j]
		st.q[j] = s.x[j] + st.lift[j] - st.w[j]*(c-ctl.prices[j]+mu/ctl.rest[j])
	}
	s.project()
	s.project()
	for j, x := range s.x {
		z := ctl.z[j]
		ctl.dz[j] = (mu-defaults.PowerOfTwo(z)*(st.q[j]-x))/x - z
	}
}

// lengths returns the longest steps, up to 1, in which no entry of x and none of z loses more than the given share.
func (s *Solver) lengths(share float64) (primal, dual float64) {
	primal, dual = 1, 1
	for j, x := range s.x {
		if fall := x - s.step.q[j]; x > negligibleFloors*s.form.Floor && fall*primal > share*x {
			primal = share * x / fall
		}
		if z, fall := s.control.z[j], -s.control.dz[j]; fall*dual > share*z {
			dual = share * z / fall
		}
	}
	return primal, dual
}

func roundDown(h float64) float64 {
	return math.Exp2(math.Floor(lengthsPerOctave*math.Log2(h)) / lengthsPerOctave)
}
