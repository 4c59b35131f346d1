package mask

// Window places a grid of samples on a frame. Sample (i, j) sits at frame position (X + i·Step, Y + j·Step), where
// whole numbers are the centres of pixels.
type Window struct {
	X, Y, Step    float64
	Width, Height int
}

// Soft is a probability map over part of a frame, at any resolution. It is 0 outside its window.
type Soft struct {
	Window
	// Prob holds the rows from top to bottom, each value between 0 and 1.
	Prob []float32
}

// NewSoft returns an empty mask over the window.
func NewSoft(w Window) *Soft {
	return &Soft{Window: w, Prob: make([]float32, w.Width*w.Height)}
}
