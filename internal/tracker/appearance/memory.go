package appearance

import (
	"errors"
	"math/bits"

	"github.com/physeg/physeg/internal/numeric/linalg"
)

// capacity is a memory's size. Its prompt samples stay for good, and each of laterSets holds set samples of one tracked frame.
type capacity struct{ prompt, set int }

const fullPrompt, fullSet = 704, 128

const mostSamples = fullPrompt + laterSets*fullSet

// The small memory takes an eighth of the work to solve.
var fullCapacity, smallCapacity = capacity{fullPrompt, fullSet}, capacity{fullPrompt / 2, fullSet / 2}

// capacityFor suits a memory to the number of cells in a window.
func capacityFor(cells int) capacity {
	const fewCells = 800
	if cells < fewCells {
		return smallCapacity
	}
	return fullCapacity
}

// errSingular cannot arise from unit descriptors, for which the ridge makes the kernel matrix positive definite.
var errSingular = errors.New("the object's appearance could not be learned, as the model's features are not finite: use another model")

const (
	laterSets = 6
	// The kernel is exp(Sharpness · cosine). Ridge, 5% of its diagonal, is added there.
	Sharpness = 2.5
	Ridge     = 0.6
	// laterRidge is larger, since a tracked frame's labels are less sure than the prompt's.
	laterRidge = 2
)

// Memory is a kernel ridge regression from descriptor to mask value. Its size does not grow with the video.
//
// The prompt's block of the kernel matrix is factored once. A later set costs only its own rows of the Schur complement.
type Memory struct {
	// Sets are the prompt's samples, then the later ones.
	Sets []Samples
	// Keys has a column for each sample, in the order of Sets, scaled by Sharpness.
	Keys linalg.Matrix
	// Factor is the Cholesky factor L of the prompt's block, and Whitened is L⁻¹ times the prompt's targets.
	Factor   linalg.Matrix
	Whitened []float32
	// Coupling is L⁻¹ times the prompt × later block, and Schur what is left of the later block.
	Coupling, Schur linalg.Matrix
	// PromptWeights solve the prompt's samples alone, and Weights all of them.
	PromptWeights, Weights []float32
	Updates                int
}

// newMemory fits the prompt's samples.
func newMemory(prompt Samples, setSize int) (*Memory, error) {
	n := prompt.Descriptors.Rows
	m := &Memory{Sets: []Samples{prompt}, Keys: linalg.New(Dimensions, n+laterSets*setSize)}
	m.setKeys(0, prompt)
	m.Factor = m.kernel(prompt, 0, n)
	addRidge(m.Factor, Ridge)
	if !linalg.Cholesky(m.Factor) {
		return nil, errSingular
	}
	m.Whitened = append([]float32(nil), prompt.Targets...)
	linalg.SolveLowerVec(m.Factor, m.Whitened)
	m.PromptWeights = append([]float32(nil), m.Whitened...)
	linalg.SolveLowerTVec(m.Factor, m.PromptWeights)
	m.Weights = m.PromptWeights
	return m, nil
}

func (m *Memory) setSize() int { return (m.Keys.Cols - len(m.Whitened)) / laterSets }

func (m *Memory) setKeys(first int, s Samples) {
	for i := range s.Descriptors.Rows {
		for d, v := range s.Descriptors.Row(i) {
			m.Keys.Data[d*m.Keys.Stride+first+i] = Sharpness * v
		}
	}
}

// kernel is the block of the kernel matrix between the samples and a range of the keys.
func (m *Memory) kernel(s Samples, from, to int) linalg.Matrix {
	k := linalg.New(s.Descriptors.Rows, to-from)
	linalg.Mul(k, s.Descriptors, m.Keys.Slice(0, Dimensions, from, to))
	linalg.Exp(k.Data)
	return k
}

func addRidge(k linalg.Matrix, amount float32) {
	for i := range k.Rows {
		k.Row(i)[i] += amount
	}
}

// nextSlot picks the later set to replace. Slot s is rewritten every 2ˢ⁺¹ updates, so the sets span both the last frames
// and the last seconds, and a run of bad frames cannot flush them all.
func (m *Memory) nextSlot() int {
	m.Updates++
	if filled := len(m.Sets) - 1; filled < laterSets {
		return filled
	}
	return min(bits.TrailingZeros(uint(m.Updates)), laterSets-1)
}

// add stores setSize samples of a tracked frame and solves the regression again.
func (m *Memory) add(s Samples) {
	n, setSize, slot := len(m.Whitened), m.setSize(), m.nextSlot()
	if len(m.Sets) == 1 {
		m.Coupling, m.Schur = linalg.New(n, laterSets*setSize), linalg.New(laterSets*setSize, laterSets*setSize)
	}
	if slot+1 == len(m.Sets) {
		m.Sets = append(m.Sets, s)
	}
	m.Sets[slot+1] = s
	first, later := slot*setSize, (len(m.Sets)-1)*setSize
	m.setKeys(n+first, s)

	coupling := m.kernel(s, 0, n).T()
	linalg.SolveLower(m.Factor, coupling)
	for i := range n {
		copy(m.Coupling.Row(i)[first:], coupling.Row(i))
	}
	rows := m.kernel(s, n, n+later)
	addRidge(rows.Slice(0, setSize, first, first+setSize), laterRidge)
	linalg.MulAddTA(rows, coupling, m.Coupling.Slice(0, n, 0, later), -1)
	for i := range setSize {
		copy(m.Schur.Row(first+i), rows.Row(i))
		for j, v := range rows.Row(i) {
			m.Schur.Data[j*m.Schur.Stride+first+i] = v
		}
	}
	m.solve(later)
}

func (m *Memory) solve(later int) {
	n := len(m.Whitened)
	weights := append(make([]float32, 0, n+later), m.Whitened...)
	for _, set := range m.Sets[1:] {
		weights = append(weights, set.Targets...)
	}
	ofPrompt, ofLater := weights[:n], weights[n:]
	for i, z := range m.Whitened {
		linalg.Axpy(-z, m.Coupling.Row(i)[:later], ofLater)
	}
	factor := linalg.New(later, later)
	for i := range later {
		copy(factor.Row(i), m.Schur.Row(i))
	}
	if !linalg.Cholesky(factor) {
		// The later sets are spoiled. The prompt's alone still serve, and later frames fill the rest again.
		m.Sets, m.Weights = m.Sets[:1], m.PromptWeights
		return
	}
	linalg.SolveFactoredVec(factor, ofLater)
	for i := range ofPrompt {
		ofPrompt[i] -= linalg.Dot(m.Coupling.Row(i)[:later], ofLater)
	}
	linalg.SolveLowerTVec(m.Factor, ofPrompt)
	m.Weights = weights
}
