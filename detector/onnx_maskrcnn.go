package detector

import (
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/plane"
)

const (
	maskRCNNOutputs = 4
	// The model scales a picture to these sides at most, so a larger input would only enlarge the masks.
	maskRCNNShortSide, maskRCNNLongSide = 800, 1333
	// maskRCNNCells is the side of a mask before it is pasted into the picture.
	maskRCNNCells = 28
	// maskRCNNBleed is how far a pasted mask reaches past its box, as a share of the box.
	maskRCNNBleed = 1.0 / maskRCNNCells
)

// maskRCNN reads torchvision's boxes [N 4], labels [N], scores [N] and masks [N 1 H W]. It holds their places among the
// outputs.
type maskRCNN struct{ boxes, labels, scores, masks int }

func newMaskRCNN(input ort.Port, outputs []ort.Port) (maskRCNN, error) {
	m := findMaskRCNNOutputs(outputs)
	return m, checkPasted(outputs[m.masks].Shape, lastTwo(input.Shape))
}

// checkPasted refuses masks that cover only their boxes. The model zoo's are such, and it needs another input too:
// given ours, it may find nothing and so never give a mask to check.
func checkPasted(masks []int64, input image.Point) error {
	unpasted := image.Pt(maskRCNNCells, maskRCNNCells)
	if len(masks) < 2 || lastTwo(masks) != unpasted || input == unpasted {
		return nil
	}
	return fmt.Errorf("its masks are %d×%[1]d and not the picture's size, as in the ONNX model zoo's Mask R-CNN",
		maskRCNNCells)
}

// findMaskRCNNOutputs goes by their names where the export has them, and otherwise by torchvision's order.
func findMaskRCNNOutputs(outputs []ort.Port) maskRCNN {
	find := func(word string) int {
		has := func(port ort.Port) bool { return strings.Contains(strings.ToLower(port.Name), word) }
		first := slices.IndexFunc(outputs, has)
		if slices.ContainsFunc(outputs[first+1:], has) {
			return -1
		}
		return first
	}
	named := maskRCNN{boxes: find("box"), scores: find("score"), masks: find("mask")}
	if min(named.boxes, named.scores, named.masks) >= 0 {
		// The four places add up to 6, and the labels have the one that is left.
		named.labels = min(max(6-named.boxes-named.scores-named.masks, 0), maskRCNNOutputs-1)
		return named
	}
	return maskRCNN{boxes: 0, labels: 1, scores: 2, masks: 3}
}

func (maskRCNN) inputSize(frame image.Point) image.Point {
	short, long := float64(min(frame.X, frame.Y)), float64(max(frame.X, frame.Y))
	return scaledSize(frame, min(1, maskRCNNShortSide/short, maskRCNNLongSide/long))
}

func (m maskRCNN) decode(outputs []ort.Tensor, box letterbox, names classNames) (proposals []Proposal, err error) {
	boxes, scores, masks := outputs[m.boxes], outputs[m.scores], outputs[m.masks]
	n := int64(len(scores.Data))
	if err := checkPasted(masks.Shape, image.Pt(box.Width, box.Height)); err != nil {
		return nil, err
	}
	masksFit := n == 0 || slices.Equal(masks.Shape, []int64{n, 1, int64(box.Height), int64(box.Width)})
	if !slices.Equal(boxes.Shape, []int64{n, 4}) || !masksFit {
		return nil, fmt.Errorf("it gave boxes %v, scores %v and masks %v, not [N 4], [N] and [N 1 %d %d]",
			boxes.Shape, scores.Shape, masks.Shape, box.Height, box.Width)
	}
	instances := make([]instance, n)
	for i := range instances {
		b := boxes.Data[4*i:]
		corners := plane.Box{X0: float64(b[0]), Y0: float64(b[1]), X1: float64(b[2]), Y1: float64(b[3])}
		instances[i] = instance{index: i, score: scores.Data[i], box: corners}
		if labels := outputs[m.labels].Data; i < len(labels) {
			instances[i].class = int(labels[i])
		}
	}
	for _, in := range likely(instances) {
		if len(proposals) == MaxProposals {
			break
		}
		area := in.pixels(box, 1+maskRCNNBleed*max(in.box.Width(), in.box.Height()))
		prob := plane.New(box.part(area))
		for y := range area.Dy() {
			copy(prob.Row(y), masks.Data[(in.index*box.Height+area.Min.Y+y)*box.Width+area.Min.X:])
		}
		proposals = appendProposal(proposals, in, names, prob)
	}
	return proposals, nil
}
