package flow

import (
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

const (
	patchSide   = 8
	patchStride = 4
	patchArea   = patchSide * patchSide
	// border is how far a patch may move beyond the image.
	border = 8
	// smallestLevel is the shortest side of the pyramid's top.
	smallestLevel = 12
	descentSteps  = 4
	// settled is the squared step, in samples, at which a descent stops.
	settled = 1e-3
	// sameOffset is the squared distance within which a guess is left to the descent.
	sameOffset = 0.02
	// flatPatch damps the step where a patch has too little texture to place it.
	flatPatch = 2e-3
	// noise is the brightness error below which all patches count alike when they are blended.
	noise = 1.0 / 128
)

// MinSide is the shortest side of a plane that Estimate takes.
const MinSide = patchSide

// Estimate finds the flow from now back to before, two brightness planes on one window. The hint, if any, is a rough field
// on any grid, which the search tries beside its own guesses.
func Estimate(now, before *plane.Plane, hint *Field) Field {
	var guess *Field
	if min(now.Width, now.Height) >= 2*smallestLevel {
		guess = new(Estimate(now.Halve(), before.Halve(), hint))
	}
	l := newLevel(now, before)
	l.start(guess)
	if hint != nil {
		l.consider(Field{hint.U.SmoothedFor(now.Window), hint.V.SmoothedFor(now.Window)})
	}
	l.sweep(1)
	l.sweep(-1)
	return l.blend()
}

type patch struct {
	x, y int
	// u and v are in samples.
	u, v, cost float32
	// The inverse of the patch's Hessian, and the sums of its gradients.
	hxx, hxy, hyy, sumX, sumY float32
}

type level struct {
	now           *plane.Plane
	dx, dy        []float32
	before        []float32 // with a border
	stride        int
	patches       []patch
	columns, rows int
}

func newLevel(now, before *plane.Plane) *level {
	w, h := now.Width, now.Height
	l := &level{now: now, dx: make([]float32, w*h), dy: make([]float32, w*h), stride: w + 2*border + 1}
	l.before = make([]float32, l.stride*(h+2*border+1))
	for y := range h + 2*border + 1 {
		src, dst := before.Row(min(max(y-border, 0), h-1)), l.before[y*l.stride:(y+1)*l.stride]
		copy(dst[border:], src)
		for x := range border + 1 {
			dst[x], dst[l.stride-1-x] = src[0], src[w-1]
		}
	}
	for y := range h {
		row, up, down := now.Row(y), now.Row(max(y-1, 0)), now.Row(min(y+1, h-1))
		dx := l.dx[y*w:][:w]
		linalg.Mix(dx[1:w-1], row[2:], row[:w-2], 0.5, -0.5)
		dx[0], dx[w-1] = (row[1]-row[0])/2, (row[w-1]-row[w-2])/2
		linalg.Mix(l.dy[y*w:][:w], down, up, 0.5, -0.5)
	}
	l.columns, l.rows = (w-patchSide+patchStride-1)/patchStride+1, (h-patchSide+patchStride-1)/patchStride+1
	l.patches = make([]patch, l.columns*l.rows)
	for i := range l.patches {
		p := &l.patches[i]
		p.x, p.y = min(i%l.columns*patchStride, w-patchSide), min(i/l.columns*patchStride, h-patchSide)
		l.invertHessian(p)
	}
	return l
}

var zeros [patchSide + 1]float32

// invertHessian reuses the patch kernel: the sums of zero less a gradient are the Hessian's entries, up to sign.
func (l *level) invertHessian(p *patch) {
	w := l.now.Width
	dx, dy := l.dx[p.y*w+p.x:], l.dy[p.y*w+p.x:]
	var x, y sums
	differenceSums(&x, zeros[:], 0, &[4]float32{}, dx, dy, dy, w)
	differenceSums(&y, zeros[:], 0, &[4]float32{}, dy, dy, dy, w)
	p.sumX, p.sumY = -x.plain, -y.plain
	xx := x.squared - p.sumX*p.sumX/patchArea + flatPatch
	yy := y.squared - p.sumY*p.sumY/patchArea + flatPatch
	xy := -x.alongX - p.sumX*p.sumY/patchArea
	det := xx*yy - xy*xy
	p.hxx, p.hxy, p.hyy = yy/det, -xy/det, xx/det
}

// compare measures the patch against the previous frame at an offset, ignoring any change of mean brightness.
func (l *level) compare(p *patch, u, v float32) (cost, slopeX, slopeY float32) {
	x := plane.Clamp(float32(p.x+border)+u, 0, float32(l.now.Width+2*border-patchSide))
	y := plane.Clamp(float32(p.y+border)+v, 0, float32(l.now.Height+2*border-patchSide))
	i, j := int(x), int(y)
	fx, fy := x-float32(i), y-float32(j)
	weights := [4]float32{(1 - fx) * (1 - fy), fx * (1 - fy), (1 - fx) * fy, fx * fy}
	at := p.y*l.now.Width + p.x
	var s sums
	differenceSums(&s, l.before[j*l.stride+i:], l.stride, &weights, l.now.Pix[at:], l.dx[at:], l.dy[at:], l.now.Width)
	mean := s.plain / patchArea
	return s.squared - s.plain*mean, s.alongX - mean*p.sumX, s.alongY - mean*p.sumY
}

func (l *level) try(p *patch, u, v float32) {
	if du, dv := u-p.u, v-p.v; du*du+dv*dv < sameOffset {
		return
	}
	if cost, _, _ := l.compare(p, u, v); cost < p.cost {
		p.u, p.v, p.cost = u, v, cost
	}
}

// centre reads a field, on any grid, at the middle of a patch.
func (l *level) centre(p *patch, f Field) (u, v float32) {
	x := float32((l.now.X + float64(p.x+patchSide/2)*l.now.Step - f.U.X) / f.U.Step)
	y := float32((l.now.Y + float64(p.y+patchSide/2)*l.now.Step - f.U.Y) / f.U.Step)
	return f.U.At(x, y) / float32(l.now.Step), f.V.At(x, y) / float32(l.now.Step)
}

func (l *level) start(guess *Field) {
	for i := range l.patches {
		p := &l.patches[i]
		if guess != nil {
			p.u, p.v = l.centre(p, *guess)
		}
		p.cost, _, _ = l.compare(p, p.u, p.v)
	}
}

func (l *level) consider(f Field) {
	for i := range l.patches {
		u, v := l.centre(&l.patches[i], f)
		l.try(&l.patches[i], u, v)
	}
}

// sweep visits the patches in one direction. Each tries the offsets of the two neighbours just visited, then descends.
func (l *level) sweep(direction int) {
	for n := range l.patches {
		i := n
		if direction < 0 {
			i = len(l.patches) - 1 - n
		}
		p := &l.patches[i]
		if n%l.columns > 0 {
			l.try(p, l.patches[i-direction].u, l.patches[i-direction].v)
		}
		if n >= l.columns {
			l.try(p, l.patches[i-direction*l.columns].u, l.patches[i-direction*l.columns].v)
		}
		l.descend(p)
	}
}

func (l *level) descend(p *patch) {
	_, slopeX, slopeY := l.compare(p, p.u, p.v)
	for range descentSteps {
		du, dv := p.hxx*slopeX+p.hxy*slopeY, p.hxy*slopeX+p.hyy*slopeY
		if size := du*du + dv*dv; !(size >= settled && size < patchArea) {
			return
		}
		var cost float32
		if cost, slopeX, slopeY = l.compare(p, p.u-du, p.v-dv); cost >= p.cost {
			return
		}
		p.u, p.v, p.cost = p.u-du, p.v-dv, cost
	}
}

// blend gives each sample the mean offset of the patches over it, weighted by how well each explains that sample.
func (l *level) blend() Field {
	w := l.now.Width
	f := Field{plane.New(l.now.Window), plane.New(l.now.Window)}
	total := make([]float32, len(l.now.Pix))
	for _, p := range l.patches {
		i := min(max(int(float32(p.x+border)+p.u+0.5), 0), w+2*border-patchSide)
		j := min(max(int(float32(p.y+border)+p.v+0.5), 0), l.now.Height+2*border-patchSide)
		at := p.y*w + p.x
		blendPatch(f.U.Pix[at:], f.V.Pix[at:], total[at:], l.now.Pix[at:], w, l.before[j*l.stride+i:], l.stride, p.u, p.v)
	}
	for i, sum := range total {
		scale := float32(l.now.Step) / sum
		f.U.Pix[i] *= scale
		f.V.Pix[i] *= scale
	}
	return f
}
