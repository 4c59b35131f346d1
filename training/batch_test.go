package training

import (
	"testing"

	"github.com/physeg/physeg/internal/tables"
)

func TestEveryStepHasExamplesWhicheverNetworksAreTrained(t *testing.T) {
	pool := samples{
		masks: []*maskSample{nil}, tables: []*tables.Table{nil}, refinements: []*refineSample{nil}, views: [][]cellSample{{{}, {}}},
	}
	names := NetworkNames()
	for subset := range 1 << len(names) {
		c := &trackerSampler{cfg: Config{Steps: 100}, pool: pool}
		for i, name := range names {
			if subset>>i&1 == 1 {
				c.cfg.Only = append(c.cfg.Only, name)
			}
		}
		c.outlines = newOutlinePool(c.cfg, nil, nil)
		for step := range outlineEvery * metricEvery {
			if len(c.examples(step)) == 0 {
				t.Errorf("--only %v: step %d has no examples", c.cfg.Only, step)
			}
		}
	}
}
