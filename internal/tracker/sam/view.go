package sam

import (
	"slices"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// View is what the image encoder made of one window. Any number of prompts and objects can be decoded on it.
type View struct {
	grid
	model                      *Model
	stride4, stride8, stride16 ort.Tensor
	places                     ort.Tensor
}

// Encode looks at a window that Window made.
func (m *Model) Encode(picture *plane.Picture, w mask.Window) (*View, error) {
	v := &View{grid: grid{w, m.canvas}, model: m}
	rgb := ort.Tensor{Shape: []int64{1, int64(w.Height), int64(w.Width), 3}, Data: picture.Crop(w).Data}
	out, err := m.run(encoderPart, rgb, v.knotWeights(w.Height), v.knotWeights(w.Width), v.patchOrder())
	if err != nil {
		return nil, err
	}
	var places []float32
	for _, index := range v.order(cell) {
		places = append(places, v.cellPlace(index)...)
	}
	v.stride4, v.stride8, v.stride16, v.places = out[0], out[1], out[2], matrix(places, 2)
	return v, nil
}

// Reading is one mask that SAM takes a prompt to mean.
type Reading struct {
	Logits *plane.Plane
	// IoU is what SAM expects the mask to score.
	IoU     float32
	Pointer []float32
}

// Answer is the result of decoding.
type Answer struct {
	// Single is the mask for a prompt that leaves no doubt, and Readings are three for one that does.
	Single   Reading
	Readings []Reading
	// Presence is the logit that the object is in the window at all.
	Presence float32
}

// The kinds of point, as SAM numbers them.
const (
	offObject = iota
	onObject
	topLeft
	bottomRight
	noPoint
)

// Outline decodes a box and clicks. The earlier logits, which may be nil, are a mask that they amend.
func (v *View) Outline(prompt mask.Prompt, earlier *plane.Plane) (Answer, error) {
	q := query{features: v.stride16, noMemory: 1}
	add := func(x, y float64, kind float32) {
		q.points, q.kinds = append(q.points, v.place((x-v.X)/v.Step, (y-v.Y)/v.Step)...), append(q.kinds, kind)
	}
	if box := plane.BoxOf(prompt.Box); !box.Empty() {
		add(box.X0, box.Y0, topLeft)
		add(box.X1, box.Y1, bottomRight)
	}
	for _, p := range prompt.Points {
		if p.Background {
			add(float64(p.X), float64(p.Y), offObject)
		} else {
			add(float64(p.X), float64(p.Y), onObject)
		}
	}
	if earlier != nil {
		q.mask = earlier.On(v.patches()).Pix
	}
	return v.decode(q)
}

// query is what the decoder is asked. Its mask, if any, lies on the patches.
type query struct {
	features            ort.Tensor
	points, kinds, mask []float32
	noMemory            float32
}

func (v *View) decode(q query) (Answer, error) {
	// SAM learned with one blank point after the others, and another in their place if there are none.
	for first := true; first || len(q.kinds) < 2; first = false {
		q.points, q.kinds = append(q.points, 0, 0), append(q.kinds, noPoint)
	}
	order := v.order(patch)
	given, hasMask := make([]float32, len(order)), float32(0)
	if q.mask != nil {
		hasMask = 1
		for token, index := range order {
			given[token] = q.mask[index]
		}
	}
	out, err := v.model.run(decoderPart, v.stride4, v.stride8, q.features, v.places, v.canvasCells(),
		matrix(q.points, 2), vector(q.kinds...), vector(given...), vector(hasMask), vector(q.noMemory))
	if err != nil {
		return Answer{}, err
	}
	masks, ious, presence, pointers := out[0].Data, out[1].Data, out[2].Data, out[3].Data
	readings := make([]Reading, maskCount)
	for i := range readings {
		readings[i] = Reading{plane.New(v.patches()), ious[i], slices.Clone(pointers[i*width:][:width])}
		for token, index := range order {
			readings[i].Logits.Pix[index] = masks[i*len(order)+token]
		}
	}
	return Answer{Single: readings[0], Readings: readings[1:], Presence: presence[0]}, nil
}

func (v *View) canvasCells() ort.Tensor { return vector(float32(v.canvas) / cell) }

// Probability gives a reading's logits as a soft mask. They are interpolated first, as saturated values would leave steps.
func (v *View) Probability(logits *plane.Plane) *plane.Plane {
	return logits.On(plane.Coarser(v.Window, 2)).Sigmoid()
}

// SureLogit is a logit that leaves no doubt.
const SureLogit = 8

// Logits gives a soft mask in the form that Outline amends.
func (v *View) Logits(m *plane.Plane) *plane.Plane {
	return m.On(v.Window).Linear(2*SureLogit, -SureLogit)
}
