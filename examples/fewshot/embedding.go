package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/physarum/svm"
)

const (
	hiddenUnits   = 128
	embeddingSize = 32
	learningRate  = 3e-3
	weightDecay   = 1e-4
	// inputNoise, in standard deviations, discourages an embedding that suits only
	// the few training classes.
	inputNoise = 0.2
	// tinySquare keeps the length of a zero vector differentiable.
	tinySquare = 1e-8
)

// An embedding is a network with one hidden layer, whose outputs have length 1.
type embedding struct {
	hidden, bias, output *tensor.Dense
}

func newEmbedding(features int, seed uint64) embedding {
	random := rand.New(rand.NewPCG(seed, weightStream))
	normal := func(rows, cols int, deviation float64) *tensor.Dense {
		values := make([]float64, rows*cols)
		for i := range values {
			values[i] = deviation * random.NormFloat64()
		}
		return tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(values))
	}
	return embedding{
		hidden: normal(features, hiddenUnits, math.Sqrt(2/float64(features))),
		bias:   normal(1, hiddenUnits, 0),
		output: normal(hiddenUnits, embeddingSize, math.Sqrt(1/float64(hiddenUnits))),
	}
}

// graph builds the network for a number of samples. Its weights are e's own tensors.
func (e embedding) graph(rows int) (input, embedded *gorgonia.Node, weights gorgonia.Nodes) {
	g, must := gorgonia.NewGraph(), gorgonia.Must
	input = gorgonia.NewMatrix(g, tensor.Float64, gorgonia.WithShape(rows, e.hidden.Shape()[0]), gorgonia.WithName("samples"))
	for i, value := range []*tensor.Dense{e.hidden, e.bias, e.output} {
		weights = append(weights, gorgonia.NewMatrix(g, tensor.Float64,
			gorgonia.WithShape(value.Shape()...), gorgonia.WithValue(value), gorgonia.WithName(fmt.Sprint("weights", i))))
	}
	// Products with ones spread the bias over the rows, and each row's sum over its columns.
	ones := func(r, c int) *gorgonia.Node {
		return gorgonia.NewMatrix(g, tensor.Float64, gorgonia.WithShape(r, c), gorgonia.WithInit(gorgonia.Ones()), gorgonia.WithName(fmt.Sprintf("ones%d×%d", r, c)))
	}
	hidden := must(gorgonia.Add(must(gorgonia.Mul(input, weights[0])), must(gorgonia.Mul(ones(rows, 1), weights[1]))))
	output := must(gorgonia.Mul(must(gorgonia.Rectify(hidden)), weights[2]))
	squares := must(gorgonia.Mul(must(gorgonia.Square(output)), ones(embeddingSize, embeddingSize)))
	lengths := must(gorgonia.Sqrt(must(gorgonia.Add(squares, gorgonia.NewConstant(tinySquare)))))
	return input, must(gorgonia.HadamardDiv(output, lengths)), weights
}

// apply returns the classes with every sample embedded.
func (e embedding) apply(classes []class) ([]class, error) {
	classes = slices.Clone(classes)
	for i, c := range classes {
		input, embedded, _ := e.graph(len(c.samples))
		if err := let(input, slices.Concat(c.samples...)); err != nil {
			return nil, err
		}
		machine := gorgonia.NewTapeMachine(input.Graph())
		if err := errors.Join(machine.RunAll(), machine.Close()); err != nil {
			return nil, err
		}
		classes[i].samples = slices.Collect(slices.Chunk(slices.Clone(embedded.Value().Data().([]float64)), embeddingSize))
	}
	return classes, nil
}

// train fits the embedding so that the SVM of each episode's support classifies its queries.
func (e embedding) train(ctx context.Context, classes []class, options svm.Options, shots int, s settings, stderr io.Writer) (err error) {
	input, embedded, weights := e.graph(episodeRows(shots))
	loss, err := queryLoss(embedded, svm.NewLearner(options))
	if err != nil {
		return err
	}
	if _, err := gorgonia.Grad(loss, weights...); err != nil {
		return err
	}
	machine := gorgonia.NewTapeMachine(input.Graph(), gorgonia.BindDualValues(weights...))
	defer func() { err = errors.Join(err, machine.Close()) }()
	adam := gorgonia.NewAdamSolver(gorgonia.WithL2Reg(weightDecay))
	random := rand.New(rand.NewPCG(s.seed, trainStream))
	progress := cli.NewProgress(stderr, "training", "episodes", s.steps)
	defer progress.Close()
	for step := range s.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		samples := drawEpisode(random, classes, shots).RawMatrix().Data
		for i := range samples {
			samples[i] += inputNoise * random.NormFloat64()
		}
		if err := let(input, samples); err != nil {
			return err
		}
		if err := machine.RunAll(); err != nil {
			return fmt.Errorf("training step %d: %w", step+1, err)
		}
		gorgonia.WithLearnRate(learningRate * (1 - float64(step)/float64(s.steps)))(adam)
		if err := adam.Step(gorgonia.NodesToValueGrads(weights)); err != nil {
			return err
		}
		machine.Reset()
		progress.Add(1)
	}
	return nil
}

// queryLoss is the cross-entropy of the SVM's scores, averaged over the queries.
func queryLoss(embedded *gorgonia.Node, learner *svm.Learner) (*gorgonia.Node, error) {
	scores, err := gorgonia.ApplyOp(&svmOp{learner: learner}, embedded)
	if err != nil {
		return nil, err
	}
	truth := mat.NewDense(queries, ways, nil)
	for q := range queries {
		truth.Set(q, q%ways, 1)
	}
	must := gorgonia.Must
	right := must(gorgonia.Sum(must(gorgonia.HadamardProd(scores, gorgonia.NewConstant(tensor.FromMat64(truth)))), 1))
	all := must(gorgonia.Log(must(gorgonia.Sum(must(gorgonia.Exp(scores)), 1))))
	return gorgonia.Mean(must(gorgonia.Sub(all, right)))
}

func let(input *gorgonia.Node, values []float64) error {
	return gorgonia.Let(input, tensor.New(tensor.WithShape(input.Shape()...), tensor.WithBacking(values)))
}
