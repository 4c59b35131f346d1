package plane

import (
	"encoding/binary"
	"image"
	"math"
	"sync"

	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/mask"
)

// Picture is a frame with its halved copies, which are made when first needed. It is safe for concurrent use.
type Picture struct {
	mu     sync.Mutex
	levels []*image.RGBA
	frame  *image.RGBA
}

// NewPicture wraps a frame whose origin is (0, 0).
func NewPicture(frame *image.RGBA) *Picture {
	return &Picture{frame: frame, levels: []*image.RGBA{frame}}
}

// Frame is the full-size image.
func (p *Picture) Frame() *image.RGBA { return p.frame }

// Box is the area that the frame covers.
func (p *Picture) Box() Box {
	return Extent(mask.Window{Step: 1, Width: p.frame.Rect.Dx(), Height: p.frame.Rect.Dy()})
}

// Unit is the size of one pixel of a 480p frame in this frame's pixels, so that distances mean the same at any resolution.
func (p *Picture) Unit() float64 { return p.Box().Size() / math.Sqrt(854*480) }

// maxStride is the widest gap between bilinear samples that does not visibly alias.
const maxStride = 1.6

// level returns the copy that suits a sampling step, and how many frame pixels one of its pixels spans.
func (p *Picture) level(step float64) (*image.RGBA, float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	index, span := 0, 1.0
	for step/span > maxStride && min(p.levels[index].Rect.Dx(), p.levels[index].Rect.Dy()) >= 4 {
		if index+1 == len(p.levels) {
			p.levels = append(p.levels, halve(p.levels[index]))
		}
		index, span = index+1, span*2
	}
	return p.levels[index], span
}

// evenBytes selects every second byte of a word, which leaves each room for a product or a sum.
const evenBytes = 0x00ff00ff00ff00ff

func halve(src *image.RGBA) *image.RGBA {
	width, height := src.Rect.Dx()/2, src.Rect.Dy()/2
	dst := image.NewRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		halveRow(dst.Pix[y*dst.Stride:][:4*width], src.Pix[2*y*src.Stride:], src.Pix[(2*y+1)*src.Stride:])
	}
	return dst
}

func halveRowGo(dst, upper, lower []uint8) {
	for x := range len(dst) / 4 {
		a, b := binary.LittleEndian.Uint64(upper[8*x:]), binary.LittleEndian.Uint64(lower[8*x:])
		even, odd := a&evenBytes+b&evenBytes, a>>8&evenBytes+b>>8&evenBytes
		redBlue := (uint32(even) + uint32(even>>32) + 0x00020002) >> 2 & 0x00ff00ff
		greenAlpha := (uint32(odd) + uint32(odd>>32) + 0x00020002) >> 2 & 0x00ff00ff
		binary.LittleEndian.PutUint32(dst[4*x:], redBlue|greenAlpha<<8)
	}
}

// pixelTap is one bilinear sample along an axis: the byte offset of a pixel, and the weight of the next one.
type pixelTap struct {
	offset int32
	weight float32
}

func pixelTaps(origin, step, span float64, n, length, stride int) []pixelTap {
	taps := make([]pixelTap, n)
	for i := range taps {
		at := min(max((origin+float64(i)*step+0.5)/span-0.5, 0), float64(length-1))
		low := max(min(int(at), length-2), 0)
		taps[i] = pixelTap{int32(low * stride), float32(at - float64(low))}
	}
	return taps
}

// Crop samples the window as RGB scaled to (x − 127) / 128. Beyond the frame the edge pixels repeat.
func (p *Picture) Crop(w mask.Window) *nn.Tensor {
	src, span := p.level(w.Step)
	width, height := src.Rect.Dx(), src.Rect.Dy()
	columns := pixelTaps(w.X, w.Step, span, w.Width, width, 4)
	out := nn.NewTensor(w.Height, w.Width, 3)
	for y, row := range pixelTaps(w.Y, w.Step, span, w.Height, height, 1) {
		upper := src.Pix[int(row.offset)*src.Stride:][:4*width]
		lower := src.Pix[min(int(row.offset)+1, height-1)*src.Stride:][:4*width]
		sampleRow(out.Data[3*y*w.Width:][:3*w.Width], upper, lower, row.weight, columns)
	}
	return out
}

func sampleRowGo(dst []float32, upper, lower []uint8, down float32, columns []pixelTap) {
	for x, c := range columns {
		for channel := range 3 {
			left := int(c.offset) + channel
			right := min(left+4, len(upper)-4+channel)
			a := float32(upper[left]) + down*(float32(lower[left])-float32(upper[left]))
			b := float32(upper[right]) + down*(float32(lower[right])-float32(upper[right]))
			dst[3*x+channel] = (a + c.weight*(b-a) - 127) / 128
		}
	}
}

// Luma is the brightness of a crop that was taken on the window.
func Luma(rgb *nn.Tensor, w mask.Window) *Plane {
	out := New(w)
	for i := range out.Pix {
		c := rgb.Data[3*i : 3*i+3]
		out.Pix[i] = 0.3*c[0] + 0.55*c[1] + 0.15*c[2]
	}
	return out
}
