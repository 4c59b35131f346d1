package mask

import "image"

// Prompt marks one object on one frame, by a mask, or else by a box, points or both.
type Prompt struct {
	// ID is from 1 to MaxID.
	ID uint8
	// Mask has the frame's size. The object is its pixels that equal ID.
	Mask *Labels
	// Box should fit the object tightly.
	Box    image.Rectangle
	Points []Point
}

// Point is a click on the object or, with Background, off it.
type Point struct {
	X, Y       int
	Background bool
}
