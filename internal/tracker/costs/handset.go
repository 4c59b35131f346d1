package costs

import (
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// absentCost is what an object pays by hand for taking no proposal.
const absentCost = 0.75

// handSet is a first guess at what a pairing loses, on the scale of 1 − J&F. The cost network corrects it.
func handSet(f []float32) float32 {
	cost := sourcesCost(f) + looksCost(f) + courseCost(f)
	if f[exchange.CostLostFor] > 0 {
		// Nothing but SAM speaks for what a lost object takes, and a wrong find would stay. The more of the frame it may be in,
		// the more look-alikes there are.
		const finding, anywhereWeight, scoreWeight, looksWeight, farWeight = 0.15, 0.2, 0.5, 0.5, 0.4
		anywhere := max(f[exchange.CostAfterCut], between(f[exchange.CostLostFor], 1, 2))
		// Within a shot its colours change less than across a cut.
		unlike := looksWeight * (2 - f[exchange.CostAfterCut]) * looksCost(f)
		cost += finding + anywhereWeight*anywhere + scoreWeight*(1-f[exchange.CostSAMScore]) + unlike + farWeight*tooFar(f)
	}
	return cost
}

// sourcesCost is for differing from SAM and from the carrier, and for SAM's disbelief. Squares favour the mean of two masks
// that differ a little.
func sourcesCost(f []float32) float32 {
	const weight, disbeliefWeight = 0.8, 0.35
	trust := trustInSAM(f)
	return weight*(trust*square(1-f[exchange.CostRecalledIoU])+(1-trust)*square(1-f[exchange.CostCarriedIoU])) +
		disbeliefWeight*f[exchange.CostLooked]*(1-f[exchange.CostPresence])
}

// trustInSAM is its weight against the carrier's. It knows better which thing is the object, unless it has taken another
// object for it. Of one thing, its outline is the better only if it predicts a high IoU.
func trustInSAM(f []float32) float32 {
	if f[exchange.CostCarriedSize] == 0 {
		return f[exchange.CostLooked]
	}
	score := f[exchange.CostSAMScore]
	const ofThing, ofOutline, ofSureOutline = 0.85, 0.2, 0.9
	trust := max(ofThing+(ofOutline-ofThing)*f[exchange.CostAgreement], ofSureOutline*between(score, 0.8, 0.9))
	return trust * between(score, 0.1, 0.5) * between(f[exchange.CostPresence], -0.5, 0.5) * between(f[exchange.CostMistaken], 0.6, 0.2)
}

// looksCost is for unlike colours, and for a change of size. Being hidden explains a smaller mask, and nothing a larger one.
func looksCost(f []float32) float32 {
	const colourWeight, growthWeight, shrinkWeight = 0.2, 0.4, 0.1
	change := f[exchange.CostAreaChange] * (1 - f[exchange.CostAfterCut])
	return colourWeight*max(-bestColours(f), 0) + growthWeight*square(max(change, 0)) + shrinkWeight*square(min(change, 0))
}

// courseCost is for lying off the object's course, or where another object belongs. One that is leaving the frame, or has left,
// pays much more for that unless the proposal is its very image, since look-alikes keep coming.
func courseCost(f []float32) float32 {
	const offWeight, farWeight, leftWeight, othersWeight, twinWeight = 0.15, 0.1, 0.5, 0.2, 0.5
	off := leftWeight * f[exchange.CostOutOfView] * (1 - veryImage(f))
	if f[exchange.CostLostFor] == 0 {
		off += offWeight
	}
	others := othersWeight*f[exchange.CostOnOthers] + twinWeight*f[exchange.CostOthersIoU]
	return off*f[exchange.CostOffCourse] + farWeight*tooFar(f) + others*(1-f[exchange.CostOnExpected])
}

// tooFar lapses for the very image of an object that has been out of view for some 20 frames, and so may enter anywhere.
func tooFar(f []float32) float32 {
	return f[exchange.CostTooFar] * (1 - f[exchange.CostOutOfView]*veryImage(f)*between(f[exchange.CostLostFor], 1.3, 1.7))
}

func veryImage(f []float32) float32 { return between(bestColours(f), 0, 0.25) }

func bestColours(f []float32) float32 {
	return max(f[exchange.CostPromptColours], f[exchange.CostRecentColours])
}

// between goes from 0 to 1 as v goes from one value to the other.
func between(v, from, to float32) float32 { return plane.Clamp((v-from)/(to-from), 0, 1) }

func square(v float32) float32 { return v * v }
