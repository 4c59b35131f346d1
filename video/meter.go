package video

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/physeg/physeg/internal/media/ffmpeg"
	"github.com/physeg/physeg/internal/media/imagefile"
	"github.com/physeg/physeg/internal/media/raster"
	"github.com/physeg/physeg/mask"
)

// Meter measures frames as they were recorded, for which it may read the source again.
type Meter struct {
	frames *rereader
	clock  *Clock
	// interval is the seconds between the frames of a stack that states them, or 0.
	interval float64
}

// Intensity is the mean of an object's pixels, in the source's own values: neither stretched nor tone-mapped, and in a
// video as RGB of its depth. It is NaN where they all are.
type Intensity struct {
	// Channels has red, green and blue, or a stack's channels and NaN for one that it lacks. Grey is the same in all three.
	Channels [3]float64
	// Mean is that of the channels which the source has.
	Mean float64
}

// NewMeter makes a meter that works until ctx ends. It notes a source whose frames have no times.
func NewMeter(ctx context.Context, source *Source) *Meter {
	m := &Meter{frames: newRereader(ctx, source), clock: source.NewClock()}
	if film := source.film; film != nil && film.info.Deep {
		m.frames.pixels = film.deepPixels()
	}
	if f := source.folder; f != nil && f.options.Rate == 0 {
		if m.interval = f.statedInterval(); m.interval == 0 {
			source.log(fmt.Sprintf("%s states no frame rate, so times and speeds are for %d a second; give its own with --fps",
				source.Name, defaultRate))
		}
	}
	return m
}

// Seconds gives the time of each frame in turn. A time-lapse stack's own interval counts, unless Options.Rate was set.
func (m *Meter) Seconds(frame *Frame) float64 {
	if m.interval > 0 {
		return m.interval * float64(frame.Index)
	}
	return m.clock.Mend(frame.Time).Seconds()
}

// Intensities measures each object of the labels, which have the frame's size.
func (m *Meter) Intensities(frame *Frame, labels *mask.Labels) (map[uint8]Intensity, error) {
	source := m.frames.source
	if size := image.Pt(labels.Width, labels.Height); size != source.Size {
		return nil, fmt.Errorf("labels of %v do not cover a frame of %v", size, source.Size)
	}
	if source.film != nil {
		values, err := m.videoValues(frame)
		if err != nil {
			return nil, err
		}
		return average(labels.Pix, values, raster.Colours), nil
	}
	picture, err := m.frames.load(frame)
	if err != nil {
		return nil, err
	}
	channels := raster.Colours
	if s := source.folder.entries[frame.Index].stack; s != nil && s.Channels > 1 {
		channels = min(channels, s.Channels)
	}
	return average(asStored(labels, picture.Orientation), pictureValues(picture), channels), nil
}

// values gives the colours of the pixel with an index.
type values func(i int) [3]float32

func (m *Meter) videoValues(frame *Frame) (values, error) {
	film, pix := m.frames.source.film, frame.Image.Pix
	if film.info.Deep || film.toneMap != nil || film.isLinear() {
		if err := m.frames.read(frame); err != nil {
			return nil, err
		}
		pix = m.frames.pix
	}
	if m.frames.pixels == ffmpeg.RGBA {
		return func(i int) [3]float32 {
			return [3]float32{float32(pix[i*rgbaBytes]), float32(pix[i*rgbaBytes+1]), float32(pix[i*rgbaBytes+2])}
		}, nil
	}
	const decodedDepth = 16
	peak := float32(int(1)<<min(film.info.Depth, decodedDepth) - 1)
	return rasterValues(film.rasterOf(pix, m.frames.source.Size), peak/math.MaxUint16), nil
}

func rasterValues(r *raster.Raster, gain float32) values {
	step := 1
	if r.IsGrey() {
		step = 0
	}
	return func(i int) [3]float32 {
		pixel := r.Values[i*r.Channels:]
		return [3]float32{gain * pixel[0], gain * pixel[step], gain * pixel[2*step]}
	}
}

func pictureValues(picture *imagefile.Picture) values {
	bounds := picture.Bounds()
	if paletted, ok := picture.Image.(*image.Paletted); ok && picture.Format == "tiff" {
		// ImageJ saves grey that is shown in false colours this way.
		return rasterValues(raster.From(&image.Gray{Pix: paletted.Pix, Stride: paletted.Stride, Rect: bounds}), 1)
	}
	if photo, ok := picture.Image.(*image.YCbCr); ok { // only the objects' pixels are converted
		return func(i int) [3]float32 {
			r, g, b, _ := photo.YCbCrAt(bounds.Min.X+i%bounds.Dx(), bounds.Min.Y+i/bounds.Dx()).RGBA()
			return [3]float32{float32(r >> 8), float32(g >> 8), float32(b >> 8)}
		}
	}
	stored := raster.From(picture.Image)
	if picture.Inverted {
		stored.Invert()
	}
	return rasterValues(stored, 1)
}

// asStored turns upright labels back to the way that a picture's pixels lie.
func asStored(labels *mask.Labels, orientation imagefile.Orientation) []uint8 {
	const clockwise, anticlockwise = 6, 8 // each of the others undoes itself
	if orientation == clockwise || orientation == anticlockwise {
		orientation = clockwise + anticlockwise - orientation
	}
	return orientation.Apply(labels.Pix, image.Pt(labels.Width, labels.Height), 1)
}

func average(ids []uint8, at values, channels int) map[uint8]Intensity {
	var sums, counts [math.MaxUint8 + 1][3]float64
	found := map[uint8]Intensity{}
	for i, id := range ids {
		if id == 0 {
			continue
		}
		if counts[id][0] == 0 {
			found[id] = Intensity{}
		}
		for c, value := range at(i) {
			if !math.IsNaN(float64(value)) {
				sums[id][c], counts[id][c] = sums[id][c]+float64(value), counts[id][c]+1
			}
		}
	}
	for id, intensity := range found {
		intensity.Channels = [3]float64{math.NaN(), math.NaN(), math.NaN()}
		for c := range channels {
			intensity.Channels[c] = sums[id][c] / counts[id][c]
			intensity.Mean += intensity.Channels[c] / float64(channels)
		}
		found[id] = intensity
	}
	return found
}

// Close stops the decoding, if there is any.
func (m *Meter) Close() { m.frames.stop() }
