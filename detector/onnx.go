package detector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/media/limits"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
)

const (
	// minInstanceScore is low because the matching, not the detector, decides what belongs to an object.
	minInstanceScore = 0.05
	// letterboxGrey fills the part of a model's input that the frame does not cover, as in YOLO's training.
	letterboxGrey = 114.0 / 255
	// Picture.Crop gives (level − cropCentre) / cropScale, as the backbone takes it.
	cropCentre = 127
	cropScale  = 128
)

// trialSize is that of the blank frame on which a model's outputs are checked as it loads.
var trialSize = image.Pt(640, 480)

// ONNXOptions are the settings of OpenONNX.
type ONNXOptions struct {
	// Device is "", "cpu" or "cuda".
	Device string
	// Log, if not nil, is told about a first-run download, and about a model that may miss objects or finds none.
	Log func(string)
}

// instanceFormat is one family's way of taking a picture and giving instances.
type instanceFormat interface {
	// inputSize chooses the input's size for a frame, where the model leaves it open.
	inputSize(frame image.Point) image.Point
	// decode gives the best proposals first.
	decode(outputs []ort.Tensor, box letterbox, names classNames) ([]Proposal, error)
}

type onnxDetector struct {
	path    string
	session *ort.Session
	format  instanceFormat
	silence silence
	classNames
}

// OpenONNX loads an instance segmenter: torchvision's Mask R-CNN, or a YOLO segmentation model from Ultralytics,
// exported in float32. It tells them apart by their outputs, and refuses any other. The detector ignores templates. Its
// classes are those that the model names, or else COCO's.
func OpenONNX(ctx context.Context, path string, options ONNXOptions) (Detector, error) {
	settings := ort.Options{Device: options.Device, Threads: runtime.GOMAXPROCS(0), Log: options.Log}
	session, err := ort.Open(ctx, path, settings)
	if err != nil {
		return nil, err
	}
	d := &onnxDetector{path: path, session: session}
	d.silence.log = options.Log
	d.silence.note = path + " has proposed nothing so far, so every object is absent; " +
		"check that it knows these kinds of object and takes RGB from 0 to 1, or leave out --detector"
	if err := d.recognise(); err != nil {
		return nil, errors.Join(d.unusable(err), session.Close())
	}
	if options.Log != nil && hasBuiltInNMS(session) {
		options.Log(fmt.Sprintf("%s was exported with nms=True, which drops scores under %g unless conf was set; "+
			"export it without nms to keep those down to %g", path, ultralyticsMinScore, minInstanceScore))
	}
	return d, nil
}

// recognise chooses the format, and tries it, since a model need not declare the shapes of its outputs.
func (d *onnxDetector) recognise() (err error) {
	if err := checkInputs(d.session.Inputs); err != nil {
		return err
	}
	switch outputs := d.session.Outputs; len(outputs) {
	case yoloOutputs:
		d.format, d.classNames = yolo{}, classNames(COCOClasses).withoutGaps()
	case maskRCNNOutputs:
		d.format, err = newMaskRCNN(d.session.Inputs[0], outputs)
		d.classNames = COCOClasses
	default:
		err = fmt.Errorf("it gives %s", describePorts(outputs))
	}
	if err != nil {
		return err
	}
	if text, err := d.session.Metadata("names"); err == nil && len(parseNames(text)) > 0 {
		d.classNames = parseNames(text)
	}
	outputs, box, err := d.run(image.NewRGBA(image.Rectangle{Max: trialSize}))
	if err != nil {
		return nil // a graph that fails where it finds nothing may still serve for real frames
	}
	_, err = d.format.decode(outputs, box, d.classNames)
	return err
}

func checkInputs(inputs []ort.Port) error {
	shape := inputs[0].Shape
	rank := len(shape)
	fits := func(size, wanted int64) bool { return size == wanted || size < 0 }
	isPicture := (rank == 3 || rank == 4 && fits(shape[0], 1)) && fits(shape[rank-3], 3)
	if len(inputs) != 1 || !isPicture {
		return fmt.Errorf("it takes %s, not one picture of [1 3 height width] or [3 height width]",
			describePorts(inputs))
	}
	if size := lastTwo(shape); size.X >= 0 && size.Y >= 0 {
		if err := limits.CheckSize(size.X, size.Y); err != nil {
			return fmt.Errorf("its input: %w", err)
		}
	}
	return nil
}

// lastTwo reads a shape that ends in a height and a width.
func lastTwo(shape []int64) image.Point {
	return image.Pt(int(shape[len(shape)-1]), int(shape[len(shape)-2]))
}

func describePorts(ports []ort.Port) string {
	var described []string
	for _, port := range ports {
		described = append(described, fmt.Sprintf("%q %v", port.Name, port.Shape))
	}
	return strings.Join(described, ", ")
}

func (d *onnxDetector) unusable(cause error) error {
	return fmt.Errorf("%s cannot propose masks: %w; "+
		"export torchvision's Mask R-CNN or a YOLO -seg model, with a batch of 1", d.path, cause)
}

func (d *onnxDetector) Detect(ctx context.Context, frame Frame, _ []Template) ([]Proposal, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	outputs, box, err := d.run(frame.Image)
	if err != nil {
		return nil, d.unusable(err)
	}
	proposals, err := d.format.decode(outputs, box, d.classNames)
	if err != nil {
		return nil, d.unusable(err)
	}
	d.silence.observe(proposals)
	return proposals, nil
}

func (d *onnxDetector) run(frame *image.RGBA) ([]ort.Tensor, letterbox, error) {
	size := d.format.inputSize(frame.Rect.Size())
	shape := slices.Clone(d.session.Inputs[0].Shape)
	wanted := []int{1, 3, size.Y, size.X}[4-len(shape):]
	for i := range shape {
		if shape[i] <= 0 {
			shape[i] = int64(wanted[i])
		}
	}
	box := newLetterbox(frame.Rect.Size(), lastTwo(shape))
	outputs, err := d.session.Run(ort.Tensor{Shape: shape, Data: box.fill(frame)})
	return outputs, box, err
}

func (d *onnxDetector) Close() error {
	d.silence.end()
	return d.session.Close()
}

// letterbox fits a frame into the middle of a model's input, keeping its proportions.
type letterbox struct {
	// Window places the input's pixels on the frame.
	mask.Window
	// content is the part of the input that the frame covers.
	content image.Rectangle
}

func newLetterbox(frame, input image.Point) letterbox {
	step := max(float64(frame.X)/float64(input.X), float64(frame.Y)/float64(input.Y))
	size := scaledSize(frame, 1/step)
	corner := input.Sub(size).Div(2)
	origin := func(pad int) float64 { return (0.5-float64(pad))*step - 0.5 }
	return letterbox{
		Window:  mask.Window{X: origin(corner.X), Y: origin(corner.Y), Step: step, Width: input.X, Height: input.Y},
		content: image.Rectangle{Min: corner, Max: corner.Add(size)},
	}
}

func scaledSize(size image.Point, factor float64) image.Point {
	return image.Pt(max(1, int(math.Round(float64(size.X)*factor))), max(1, int(math.Round(float64(size.Y)*factor))))
}

// part places a rectangle of the input on the frame.
func (b letterbox) part(r image.Rectangle) mask.Window {
	return plane.Part(b.Window, r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

// fill makes the input: planes of red, green and blue between 0 and 1.
func (b letterbox) fill(frame *image.RGBA) []float32 {
	pixels := b.Width * b.Height
	input := slices.Repeat([]float32{letterboxGrey}, 3*pixels)
	crop := plane.NewPicture(frame).Crop(b.part(b.content))
	for y := range crop.H {
		row, start := crop.Data[3*y*crop.W:], (b.content.Min.Y+y)*b.Width+b.content.Min.X
		for x := range crop.W {
			for c := range 3 {
				input[c*pixels+start+x] = (row[3*x+c]*cropScale + cropCentre) / math.MaxUint8
			}
		}
	}
	return input
}

// instance is a detection whose mask has not been made yet.
type instance struct {
	index, class int
	score        float32
	// box is in the input's pixels, whose edges lie at whole numbers.
	box plane.Box
}

// pixels returns those of the content whose centres lie in the instance's box, with a margin.
func (in instance) pixels(b letterbox, margin float64) image.Rectangle {
	edge := func(v float64) int { return int(math.Round(min(max(v, 0), limits.MaxSide))) }
	box := in.box.Grow(margin)
	return image.Rect(edge(box.X0), edge(box.Y0), edge(box.X1), edge(box.Y1)).Intersect(b.content)
}

// likely drops the instances with a low score or no sound box, and puts the best first.
func likely(instances []instance) []instance {
	instances = slices.DeleteFunc(instances, func(in instance) bool {
		hasNaN := math.IsNaN(float64(in.score) + in.box.Width() + in.box.Height())
		return in.score < minInstanceScore || in.box.Empty() || hasNaN
	})
	slices.SortStableFunc(instances, func(a, b instance) int { return cmp.Compare(b.score, a.score) })
	return instances
}

// appendProposal adds an instance's mask, unless it covers no pixel.
func appendProposal(proposals []Proposal, in instance, names classNames, prob *plane.Plane) []Proposal {
	covers := false
	for i, p := range prob.Pix {
		if p > 0 {
			prob.Pix[i] = min(p, 1)
			covers = covers || p > 0.5
		} else {
			prob.Pix[i] = 0 // NaN too
		}
	}
	if !covers {
		return proposals
	}
	return append(proposals, Proposal{Mask: prob.Soft(), Score: min(in.score, 1), Class: names.of(in.class)})
}
