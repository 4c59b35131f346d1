package training

import (
	"context"
	"math"
	"math/rand/v2"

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

// toyCourse pulls every weight towards a target. Like a real course's samples,
// the targets depend on the weights that their rounds were collected with.
type toyCourse struct {
	nets []*nn.Network
	seed int
	pool []float32
	// event, if set, hears of each piece of work before it is done.
	event func(kind string, number int)
	// spoil, if set, may change a lesson's results.
	spoil func(step int, loss *float64, grads nn.Weights)
}

func (c toyCourse) syllabus() syllabus {
	if c.nets == nil {
		c.nets = []*nn.Network{toyNetwork("often", toyWidth), toyNetwork("seldom", 2)}
	}
	return syllabus{
		roundSteps: toyRoundSteps, poolRounds: toyPoolRounds,
		open: func(_ context.Context, cfg Config, _ nn.Weights) (course, error) {
			fresh := c
			fresh.seed = cfg.Seed
			return &fresh, nil
		},
	}
}

func (c *toyCourse) tell(kind string, number int) {
	if c.event != nil {
		c.event(kind, number)
	}
}

func (c *toyCourse) networks() []*nn.Network { return c.nets }
func (c *toyCourse) close() error            { return nil }

func (c *toyCourse) collect(ctx context.Context, round int, w nn.Weights, progress func(done, total int)) error {
	c.tell("collect", round)
	if err := ctx.Err(); err != nil {
		return err
	}
	c.pool = append(c.pool, 0.5+0.01*float32(round)+0.1*w["often/only.w"][0])
	c.pool = c.pool[max(0, len(c.pool)-toyPoolRounds):]
	progress(1, 1)
	return nil
}

func (c *toyCourse) lessons(step int) []lesson {
	c.tell("step", step)
	rng := rand.New(rand.NewPCG(uint64(c.seed), uint64(step)))
	var lessons []lesson
	for i := range 4 + step%3 {
		net, target := c.nets[0], c.pool[rng.IntN(len(c.pool))]+0.01*rng.Float32()
		if i == 5 {
			net = c.nets[len(c.nets)-1]
		}
		lessons = append(lessons, lesson{name: net.Name(), run: func(_ int, w, grads nn.Weights) (loss float64, _ error) {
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
	return lessons
}

func (c *toyCourse) validate(ctx context.Context, w nn.Weights) (float64, bool, error) {
	c.tell("validate", 0)
	return float64(w["often/only.b"][0]), true, ctx.Err()
}
