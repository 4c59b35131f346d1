package clips

import "math"

// look is a change of colours. Its zero value changes nothing.
type look struct {
	// rotation moves the channels round, and swap exchanges red and blue.
	rotation int
	swap     bool
	hue      float64 // radians
	fade     float64 // 1 is grey, and below 0 is more vivid
	// The rest are logarithms.
	gain            [3]float64
	gamma, contrast float64
}

// newLook changes hues beyond recognition with probability wild.
func newLook(d random, wild float64) look {
	l := look{}.nudged(d, pick(d, 0.3, 1, 1))
	if d.chance(wild) {
		l.rotation, l.swap, l.hue = d.IntN(3), d.chance(0.5), d.within(1)
	}
	if d.chance(0.05) {
		l.fade = 1
	}
	return l
}

func (l look) nudged(d random, strength float64) look {
	exposure := d.between(-0.25, 0.3) * strength
	for c := range l.gain {
		l.gain[c] += exposure + d.within(0.09*strength)
	}
	l.hue += d.within(0.25 * strength)
	if l.fade < 1 {
		l.fade = min(l.fade+d.within(0.4*strength), 1)
	}
	l.gamma += d.between(-0.35, 0.22) * strength
	l.contrast += d.between(-0.28, 0.22) * strength
	return l
}

// lookDrift goes from one look to another over a clip.
type lookDrift struct{ from, to look }

func (ld lookDrift) at(t float64) look {
	l, to := ld.from, ld.to
	l.hue, l.fade = lerp(l.hue, to.hue, t), lerp(l.fade, to.fade, t)
	l.gamma, l.contrast = lerp(l.gamma, to.gamma, t), lerp(l.contrast, to.contrast, t)
	for c := range l.gain {
		l.gain[c] = lerp(l.gain[c], to.gain[c], t)
	}
	return l
}

const (
	// A grade mixes the channels in 16-bit lanes. toneBias keeps each lane positive and below toneLevels.
	toneBias   = 1536
	toneLevels = 4096
)

// grade is a look in the form of tables.
type grade struct {
	// shares holds what each value of each channel adds to the three lanes.
	shares [3][256]int64
	tone   [toneLevels]uint8
}

func packLanes(r, g, b int64) int64 { return r + g<<16 + b<<32 }

func (l look) grade() *grade {
	g := new(grade)
	// This turns the colour cube about its grey diagonal, and draws it towards that line.
	sin, cos := math.Sincos(l.hue)
	vivid := 1 - l.fade
	turn := [3]float64{(1 + 2*vivid*cos) / 3, (1-vivid*cos)/3 + vivid*sin/math.Sqrt(3), (1-vivid*cos)/3 - vivid*sin/math.Sqrt(3)}
	for in := range g.shares {
		channel := (in + l.rotation) % 3
		if l.swap {
			channel = 2 - channel
		}
		var weights [3]float64
		for out := range weights {
			weights[out] = turn[(out-channel+3)%3] * math.Exp(l.gain[out])
		}
		for value := range g.shares[in] {
			v := float64(value)
			g.shares[in][value] = packLanes(int64(math.Round(weights[0]*v)), int64(math.Round(weights[1]*v)), int64(math.Round(weights[2]*v)))
		}
	}
	const pivot = 0.45
	gamma, contrast := math.Exp(l.gamma), math.Exp(l.contrast)
	for i := range g.tone {
		if level := i - toneBias; i == 0 || level > 0 && level < 400 {
			v := math.Pow(float64(max(level, 0))/255, gamma)
			g.tone[i] = uint8(255*clamp(pivot+(v-pivot)*contrast, 0, 1) + 0.5)
		} else {
			g.tone[i] = g.tone[i-1]
		}
	}
	return g
}

// apply returns the new colour with no alpha. grain is added to the lanes first.
func (g *grade) apply(p pixel, grain int64) pixel {
	const bias, last = toneBias * (1 + 1<<16 + 1<<32), toneLevels - 1
	sum := g.shares[0][p&0xff] + g.shares[1][p>>8&0xff] + g.shares[2][p>>16&0xff] + grain + bias
	return pixel(g.tone[sum&last]) | pixel(g.tone[sum>>16&last])<<8 | pixel(g.tone[sum>>32&last])<<16
}

func (g *grade) applyStraight(pix []pixel) {
	for i, p := range pix {
		pix[i] = g.apply(p, 0) | p&opaque
	}
}

func (g *grade) applyPremultiplied(pix []pixel) {
	for i, p := range pix {
		switch a := p >> alphaShift; a {
		case 0:
		case 0xff:
			pix[i] = g.apply(p, 0) | opaque
		default:
			q := p.limited()
			straight := (q&0xff)*255/a | (q>>8&0xff)*255/a<<8 | (q>>16&0xff)*255/a<<16
			pix[i] = (g.apply(straight, 0) | opaque).dim(p.cover())
		}
	}
}

// expose multiplies a level by the gain. It presses the highlights together and does not cut them off, or a pale object would vanish.
func expose(level int, gain float64) float64 {
	v := float64(level)
	return gain * v / (1 + max(gain-1, 0)*v/255)
}
