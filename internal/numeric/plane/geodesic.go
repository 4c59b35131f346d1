package plane

// barrierSweeps of the grid, alternately forward and back, settle nearly all paths.
const barrierSweeps = 4

// Geodesic is the cheapest path to each sample from those where source is above one half. Background that reaches into a
// box, such as a hedge or a shore, is a short way from the outside; the object is behind an edge. If there is no source, the
// result is 1 everywhere. step gives the cost of moving between two neighbouring samples.
func Geodesic(source *Plane, step func(a, b int) float32) *Plane {
	const far = 1e6
	width, n := source.Width, len(source.Pix)
	across, down := make([]float32, n), make([]float32, n)
	out := New(source.Window)
	for i, v := range source.Pix {
		across[i], down[i] = far, far
		if i%width > 0 {
			across[i] = step(i-1, i)
		}
		if i >= width {
			down[i] = step(i-width, i)
		}
		if v <= 0.5 {
			out.Pix[i] = far
		}
	}
	d := out.Pix
	for range barrierSweeps / 2 {
		for i := 1; i < n; i++ {
			d[i] = min(d[i], d[i-1]+across[i], d[max(i-width, 0)]+down[i])
		}
		for i := n - 2; i >= 0; i-- {
			if d[i] = min(d[i], d[i+1]+across[i+1]); i+width < n {
				d[i] = min(d[i], d[i+width]+down[i+width])
			}
		}
	}
	return out.Saturate(1, 1)
}
