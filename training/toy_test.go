package training

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/physeg/physeg/internal/numeric/nn"
)

const (
	toyRoundSteps = 5
	toyPoolRounds = 2
	toyWidth      = 16
)

func toyNetwork(name string, inputs int) *nn.Network {
	b := nn.NewBuilder(name)
	return b.Build(b.Conv("only", b.Input(inputs), nn.Conv{Out: toyWidth, Kernel: 1}))
}

// toySampler pulls every weight towards a target. Like a real sampler's samples,
// the targets depend on the weights that their rounds were collected with.
type toySampler struct {
	nets []*nn.Network
	seed int
	pool []float32
	// event, if set, hears of each piece of work before it is done.
	event func(kind string, number int)
	// archive keeps every round's target, of which the first stays in use.
	archive nn.Weights
	// score, if set, turns a bias, which training raises, into the validation score. Held names what that is on.
	score func(bias float64) float64
	held  string
	// spoil, if set, may change an example's results.
	spoil func(step int, loss *float64, grads nn.Weights)
}

func (c toySampler) schedule() schedule {
	if c.nets == nil {
		c.nets = []*nn.Network{toyNetwork("often", toyWidth), toyNetwork("seldom", 2)}
	}
	return schedule{
		roundSteps: toyRoundSteps, poolRounds: func(*Config) int { return toyPoolRounds },
		open: func(_ context.Context, cfg Config, _, archive nn.Weights) (sampler, error) {
			fresh := c
			fresh.seed, fresh.archive = cfg.Seed, archive
			return &fresh, nil
		},
	}
}

func (c *toySampler) tell(kind string, number int) {
	if c.event != nil {
		c.event(kind, number)
	}
}

func (c *toySampler) networks() []*nn.Network { return c.nets }
func (c *toySampler) close() error            { return nil }

func (c *toySampler) collect(ctx context.Context, round int, w nn.Weights, progress func(done, total int)) error {
	c.tell("collect", round)
	if err := ctx.Err(); err != nil {
		return err
	}
	c.pool = append(c.pool, 0.5+0.01*float32(round)+0.1*w["often/only.w"][0])
	c.pool = c.pool[max(0, len(c.pool)-toyPoolRounds):]
	c.archive[strconv.Itoa(round)] = []float32{c.pool[len(c.pool)-1]}
	progress(1, 1)
	return nil
}

func (c *toySampler) examples(step int) []example {
	c.tell("step", step)
	rng := rand.New(rand.NewPCG(uint64(c.seed), uint64(step)))
	var examples []example
	for i := range 4 + step%3 {
		net, target := c.nets[0], c.pool[rng.IntN(len(c.pool))]+0.02*c.archive["0"][0]*rng.Float32()
		if i == 5 {
			net = c.nets[len(c.nets)-1]
		}
		examples = append(examples, example{name: net.Name(), run: func(_ int, w, grads nn.Weights) (loss float64, _ error) {
			for _, p := range net.Params() {
				grad := make([]float32, len(w[p.Name]))
				for j, v := range w[p.Name] {
					grad[j] = v - target
					loss += math.Pow(float64(v-target), 2) / 2
				}
				grads.Add(p.Name, grad)
			}
			if c.spoil != nil {
				c.spoil(step, &loss, grads)
			}
			return loss, nil
		}})
	}
	return examples
}

func (c *toySampler) heldOut() string { return cmp.Or(c.held, "toys") }

func (c *toySampler) validate(ctx context.Context, w nn.Weights) (float64, error) {
	c.tell("validate", 0)
	bias := float64(w["often/only.b"][0])
	if c.score != nil {
		return c.score(bias), ctx.Err()
	}
	return bias, ctx.Err()
}
