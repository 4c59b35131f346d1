package model

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/physeg/physeg/internal/numeric/linalg"
	"github.com/physeg/physeg/internal/numeric/nn"
	"github.com/physeg/physeg/internal/tracker/exchange"
)

// formatOne makes a file with the parameters of a real model of format 1, under each of the groups, and random weights.
func formatOne(t *testing.T, groups ...string) ([]byte, nn.Weights) {
	t.Helper()
	var header struct{ Sizes map[string]int }
	text, err := os.ReadFile("testdata/format1-header.json")
	if err != nil || json.Unmarshal(text, &header) != nil {
		t.Fatalf("cannot read the header (%v)", err)
	}
	rng, w := rand.New(rand.NewPCG(1, 1)), nn.Weights{}
	for _, name := range slices.Sorted(maps.Keys(header.Sizes)) {
		for _, group := range groups {
			w[group+name] = noise(rng, 1, 1, header.Sizes[name]).Data
			linalg.Scale(0.15, w[group+name])
		}
	}
	var file bytes.Buffer
	if err := nn.Encode(&file, nn.File{Weights: w}); err != nil {
		t.Fatal(err)
	}
	data := file.Bytes()[:file.Len()-sha256.Size]
	binary.LittleEndian.PutUint32(data[len("PHYSEGNN"):], 1)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...), w
}

func noise(rng *rand.Rand, h, w, c int) *nn.Tensor {
	t := nn.NewTensor(h, w, c)
	for i := range t.Data {
		t.Data[i] = rng.Float32() - 0.5
	}
	return t
}

func firstChannels(t *nn.Tensor, n int) *nn.Tensor {
	out := &nn.Tensor{H: t.H, W: t.W, C: n}
	for pixel := range slices.Chunk(t.Data, t.C) {
		out.Data = append(out.Data, pixel[:n]...)
	}
	return out
}

const firstHalfChannels, firstEighthChannels = 20, exchange.EighthSize + 1

// firstMaskNetwork is that of format 1.
func firstMaskNetwork() *nn.Network {
	b, none := layers{nn.NewBuilder("mask")}, nn.Value{}
	half, quarter := b.Input(firstHalfChannels), b.Input(exchange.QuarterChannels)
	eighth, prior := b.Input(firstEighthChannels), b.Input(1)

	s2 := b.conv("in", half, 16)
	s4 := b.residual("mix4", b.join("down4", s2, quarter, 32), 32)
	s8 := b.residual("mix8", b.join("down8", s4, eighth, 48), 48)
	s16 := b.residual("mix16", b.down("down16", s8, 64, none), 64)
	s32 := b.residual("mix32", b.down("down32", s16, 64, none), 64)

	x := b.conv("up16", b.UpAdd(s32, s16), 48)
	x = b.conv("up8", b.UpAdd(x, s8), 32)
	x = b.conv("up4", b.UpAdd(x, s4), 16)
	x = b.conv("up2", b.UpAdd(x, s2), 16)
	return b.Build(b.Conv("logit", x, nn.Conv{Out: 1, Kernel: 1, Plus: prior, Gain: silent}))
}

func TestAModelOfFormatOneComputesWhatItDid(t *testing.T) {
	data, old := formatOne(t, "")
	f, err := Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for _, network := range Networks() {
		if err := network.Check(f.Weights); err != nil {
			t.Fatal(err)
		}
	}
	const side = 17
	rng := rand.New(rand.NewPCG(2, 2))
	input := func(side, channels int) *nn.Tensor { return noise(rng, side, side, channels) }
	half, quarter, eighth, prior := input(side, exchange.HalfChannels), input(9, exchange.QuarterChannels), input(5, exchange.EighthChannels), input(side, 1)
	features, matched, detail := input(side, exchange.CostChannels), input(side, exchange.Subpixels), input(side, exchange.DetailChannels)
	raw := input(2, Metric.Params()[0].Rows)
	sixteenth, thirtySecond := input(3, exchange.SixteenthChannels), input(2, exchange.ThirtySecondChannels)
	oldHalf, oldEighth := firstChannels(half, firstHalfChannels), firstChannels(eighth, firstEighthChannels)
	for name, outputs := range map[string][2]*nn.Tensor{
		"mask":   {Mask.Run(f.Weights, 1, half, quarter, eighth, prior, sixteenth, thirtySecond), firstMaskNetwork().Run(old, 1, oldHalf, quarter, oldEighth, prior)},
		"refine": {Refine.Run(f.Weights, 1, matched, detail, half), refineNetwork(firstHalfChannels).Run(old, 1, matched, detail, oldHalf)},
		"metric": {Metric.Run(f.Weights, 1, raw), raw},
	} {
		if !slices.EqualFunc(outputs[0].Data, outputs[1].Data, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }) {
			t.Errorf("the %s network's output changed", name)
		}
	}
	for i, cost := range Cost.Run(f.Weights, 1, features, prior).Data {
		if math.Abs(float64(cost-prior.Data[i])) > 0.01 {
			t.Fatalf("a hand-set cost of %g became %g", prior.Data[i], cost)
		}
	}
	builtIn, err := Decode(bytes.NewReader(Default))
	if name := Region.Params()[0].Name; err != nil || !slices.Equal(f.Weights[name], builtIn.Weights[name]) {
		t.Errorf("it does not read boxes and clicks as the built-in model does (%v)", err)
	}
}

func TestEachGroupOfAnOldCheckpointIsUpgraded(t *testing.T) {
	groups := []string{"weights:", "variance:", "round0:"}
	data, _ := formatOne(t, groups...)
	f, err := Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	for _, network := range Networks() {
		for _, p := range network.Params() {
			for _, group := range groups {
				if got := len(f.Weights[group+p.Name]); got != p.Rows*p.Cols {
					t.Errorf("%s%s has %d weights, want %d", group, p.Name, got, p.Rows*p.Cols)
				}
			}
		}
	}
}
