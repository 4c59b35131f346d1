package flow

import (
	"testing"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

// passing is the flow of a box that has moved right by 12 pixels, over a background whose lower half has moved left by 2.
func passing() (f Field, box *plane.Plane) {
	w := mask.Window{Step: 2, Width: 129, Height: 129}
	box = plane.FromBox(plane.Box{X0: 110, Y0: 190, X1: 150, Y1: 220}, w)
	f = Field{plane.FromBox(plane.Box{X0: -1, Y0: 128, X1: 300, Y1: 300}, w), plane.New(w)}
	for i, inside := range box.Pix {
		f.U.Pix[i] = 2*f.U.Pix[i]*(1-inside) - 12*inside
	}
	return f, box
}

func TestBehindKeepsParallaxAndLeavesOutTheObject(t *testing.T) {
	f, box := passing()
	behind := f.Behind(Affine{}, box.Complement())
	if hidden, far := behind.U.Row(102)[65], behind.U.Row(10)[65]; plane.Abs(hidden-2) > 0.15 || plane.Abs(far) > 0.01 {
		t.Errorf("the background moves by %g behind the box and %g far above it, want 2 and 0", hidden, far)
	}
}

func TestCrowdingMarksWhatWasJustUncovered(t *testing.T) {
	f, _ := passing()
	if row := f.Crowding().Row(102); plane.Abs(row[51]-1) > 0.01 || plane.Abs(row[20]) > 0.01 || plane.Abs(row[70]) > 0.01 {
		t.Errorf("crowding is %g behind the box, %g far from it and %g on its front, want 1, 0 and 0", row[51], row[20], row[70])
	}
}
