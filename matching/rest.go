package matching

import (
	"image"
	"math"
	"slices"

	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// describeRest describes the part of the object's own detection that a choice would leave out.
func (e *evidence) describeRest(f []float32, rest *plane.Plane) {
	// The means are over the rest alone, so that a small stray piece speaks as clearly as a large one.
	total := rest.Sum() + tiny
	mean := func(p *plane.Plane) float32 { return dot(rest, p) / total }
	share := min(rest.Sum()/(e.detection.Sum()+tiny), 1)
	f[exchange.CostOfDetection] = 1 - share
	f[exchange.CostRestSize] = float32(math.Cbrt(float64(share)))
	f[exchange.CostRestConfidence] = mean(rest)
	f[exchange.CostRestOnHistory] = mean(e.history)
	f[exchange.CostRestFollowed] = mean(e.followed)
	f[exchange.CostRestMargin] = mean(e.promptMargin)
	f[exchange.CostRestPromptScore] = mean(e.promptRidge)
	f[exchange.CostRestRidgeScore] = mean(e.ridge)
	f[exchange.CostRestOnExpected] = mean(e.expected)
	f[exchange.CostRestOnOthers] = mean(e.others)
	f[exchange.CostRestOnShape] = mean(e.shape)
	f[exchange.CostRestNearShape] = mean(e.nearShape)
	f[exchange.CostRestMoving] = mean(e.moving)
	f[exchange.CostRestNovelty] = mean(e.novelty)
	f[exchange.CostLostFor] = float32(min(e.Lost, 4)) / 2
}

// describeRestPieces says how the pieces that a proposal leaves out are shaped, and how far they lie from it. In the second
// distance, ground under other objects counts for nothing, so that two parts with another object in front are not apart.
func (e *evidence) describeRestPieces(f []float32, kept, rest *plane.Plane) {
	const halfway = 0.08
	pieces := rest.Above(faint)
	f[exchange.CostRestSlender] = slenderness(pieces, rest.Width)
	f[exchange.CostRestApart] = e.apart(pieces, kept.Distances(plane.New(kept.Window)), halfway)
	f[exchange.CostRestApartInView] = e.apart(pieces, kept.Distances(e.others), halfway)
}

// apart is the mean, from 0 to 2, of each piece's least distance. A gap of halfway times the object's size comes out as 1.
func (e *evidence) apart(pieces *plane.Pieces, distances *plane.Plane, halfway float64) float32 {
	gaps := slices.Repeat([]float32{float32(distances.Width + distances.Height)}, len(pieces.Sizes))
	for i, piece := range pieces.Of {
		if piece >= 0 {
			gaps[piece] = min(gaps[piece], distances.Pix[i])
		}
	}
	scale := float32(halfway * math.Sqrt(e.Area) / distances.Step)
	return meanBySize(pieces, func(piece int) float32 { return 2 * gaps[piece] / (gaps[piece] + scale) })
}

// slenderness is about 0 for round pieces, and 2 for lines.
func slenderness(pieces *plane.Pieces, width int) float32 {
	boxes := make([]image.Rectangle, len(pieces.Sizes))
	for i, piece := range pieces.Of {
		if piece >= 0 {
			boxes[piece] = boxes[piece].Union(image.Rect(i%width, i/width, i%width+1, i/width+1))
		}
	}
	return meanBySize(pieces, func(piece int) float32 {
		size := boxes[piece].Size()
		return float32(math.Log(float64(size.X*size.X+size.Y*size.Y) / float64(2*pieces.Sizes[piece])))
	})
}

func meanBySize(pieces *plane.Pieces, value func(piece int) float32) float32 {
	var sum, total float32
	for piece, size := range pieces.Sizes {
		sum, total = sum+float32(size)*value(piece), total+float32(size)
	}
	return sum / (total + tiny)
}
