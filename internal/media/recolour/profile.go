package recolour

import (
	"bytes"
	"fmt"

	"github.com/kovidgoyal/imaging/prism/meta/icc"
)

// Profile is an ICC profile that differs from sRGB.
type Profile struct {
	// RGB is the profile's file, or nil if it is for grey, and so cannot go with a colour picture.
	RGB      []byte
	pipeline *icc.Pipeline
}

// ParseProfile gives nil for sRGB, and for CMYK, whose pictures have become RGB without it.
func ParseProfile(data []byte) (p *Profile, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library panics on some damage
			p, err = nil, fmt.Errorf("%v", cause)
		}
	}()
	parsed, err := icc.DecodeProfile(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	p, channels := &Profile{RGB: data}, 3
	switch space := parsed.Header.DataColorSpace; {
	case space == icc.ColorSpaceGray:
		p.RGB, channels = nil, 1
	case space != icc.ColorSpaceRGB || parsed.IsSRGB():
		return nil, nil
	}
	const blackPoint, clamp, mapGamut, optimize = true, true, false, true
	p.pipeline, err = parsed.CreateTransformerToSRGB(icc.RelativeColorimetricRenderingIntent, blackPoint, channels, clamp,
		mapGamut, optimize)
	if err != nil {
		return nil, err
	}
	p.convert(0.5, 0.5, 0.5)
	return p, nil
}

func (p *Profile) convert(r, g, b float64) (float64, float64, float64) {
	if p.RGB != nil {
		return p.pipeline.Transform(r, g, b)
	}
	const mostChannels = 4
	in, out := [mostChannels]float64{g}, [mostChannels]float64{}
	p.pipeline.TransformGeneral(out[:], in[:])
	return out[0], out[1], out[2]
}

// ToSRGB clips what sRGB cannot show. A nil profile gives a nil map.
func (p *Profile) ToSRGB() *Map {
	if p == nil {
		return nil
	}
	return &Map{convert: p.convert}
}
