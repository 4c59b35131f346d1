package sam

import (
	"slices"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/plane"
)

// Memory is what SAM keeps of an object on one frame.
type Memory struct {
	// Tokens has memoryWidth values for each cell, and Places two.
	Tokens, Places []float32
	Pointer        []float32
}

// Bank is what SAM knows of an object. The latest come first in each list.
type Bank struct {
	Prompts, Recent []Memory
	// Pointers reach further back than Recent does.
	Pointers [][]float32
}

// Remember encodes the object's mask. The pointer is that of the reading which is most like it.
func (v *View) Remember(probability *plane.Plane, pointer []float32) (Memory, error) {
	byRow := make([]float32, len(v.stride16.Data))
	for token, index := range v.order(cell) {
		copy(byRow[index*width:], v.stride16.Data[token*width:][:width])
	}
	height, columns := int64(v.Height), int64(v.Width)
	out, err := v.model.run(memoryPart,
		ort.Tensor{Shape: []int64{1, height / cell, columns / cell, width}, Data: byRow},
		ort.Tensor{Shape: []int64{1, height, columns, 1}, Data: probability.On(v.Window).Pix})
	if err != nil {
		return Memory{}, err
	}
	m := Memory{Tokens: out[0].Data, Pointer: pointer}
	for index := range len(byRow) / width {
		m.Places = append(m.Places, v.cellPlace(index)...)
	}
	return m, nil
}

// Recollection is a view's features under one object's memories.
type Recollection struct {
	view     *View
	features ort.Tensor
}

// Recall applies the bank, which must hold a prompt.
func (v *View) Recall(bank Bank) (Recollection, error) {
	features, err := v.attend(bank)
	return Recollection{v, features}, err
}

// Decode finds the object.
func (r Recollection) Decode() (Answer, error) { return r.view.decode(query{features: r.features}) }

// Blank gives the cells in and about a box the mean of the others, so that Decode finds something else.
func (r Recollection) Blank(box plane.Box) {
	v := r.view
	side, corner := cell*v.Step, plane.Extent(v.Window)
	var blanked [][]float32
	mean, others := make([]float32, width), float32(0)
	for token, index := range v.order(cell) {
		x, y := corner.X0+side*float64(index%(v.Width/cell)), corner.Y0+side*float64(index/(v.Width/cell))
		features := r.features.Data[token*width:][:width]
		if box.Grow(side).Overlaps(plane.Box{X0: x, Y0: y, X1: x + side, Y1: y + side}) {
			blanked = append(blanked, features)
		} else {
			others++
			linalg.Mix(mean, mean, features, 1-1/others, 1/others)
		}
	}
	for _, features := range blanked {
		copy(features, mean)
	}
}

func (v *View) attend(bank Bank) (ort.Tensor, error) {
	var tokens, places, slots, pointers, ages []float32
	addMemory := func(m Memory, slot int) {
		tokens, places = append(tokens, m.Tokens...), append(places, m.Places...)
		slots = append(slots, slices.Repeat([]float32{float32(slot)}, len(m.Places)/2)...)
	}
	addPointer := func(pointer []float32, age int) {
		pointers, ages = append(pointers, pointer...), append(ages, slices.Repeat([]float32{float32(age)}, pointerTokens)...)
	}
	for _, m := range bank.Prompts {
		addMemory(m, memorySlots-1)
		addPointer(m.Pointer, len(bank.Pointers)+1)
	}
	for slot, m := range bank.Recent {
		addMemory(m, slot)
	}
	for i, pointer := range bank.Pointers {
		addPointer(pointer, i+1)
	}
	out, err := v.model.run(attentionPart, v.stride16, v.places, v.canvasCells(),
		matrix(tokens, memoryWidth), matrix(places, 2), vector(slots...), matrix(pointers, memoryWidth), matrix(ages, 1))
	if err != nil {
		return ort.Tensor{}, err
	}
	return out[0], nil
}
