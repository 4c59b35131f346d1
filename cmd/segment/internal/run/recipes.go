package run

import (
	"fmt"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/review"
)

// recipes spells what the results depend on, beside the masks.
func (r *run) recipes() outdir.Recipes {
	var names string
	if len(r.prompts.Renamed) > 0 {
		names = fmt.Sprintf(" names=%#v", r.prompts.Renamed)
	}
	recipes := outdir.Recipes{review.File: names}
	for _, kind := range r.Exports {
		recipes[kind.File] = kind.Recipe(r.Style, r.Rate) + names
	}
	return recipes
}

// dropRestyled removes the results that an earlier run made with other options, so that this one writes them again.
func (p *pass) dropRestyled() error {
	stored, wanted := p.dir.Recipes(), p.recipes()
	var stale []string
	for name, recipe := range wanted {
		if stored[name] != recipe && p.dir.Has(name) {
			stale = append(stale, name)
		}
	}
	if len(stale) > 0 {
		// No mark holds while the list of files is rewritten. After a kill here they are all made again from the journal.
		p.state.Files = 0
		err := p.commit(p.state)
		if err == nil {
			err = p.dir.Withdraw(stale...)
		}
		if err == nil {
			p.state.Files, err = p.dir.Mark()
		}
		if err == nil {
			err = p.commit(p.state)
		}
		if err != nil {
			return err
		}
	}
	return p.dir.AddRecipes(wanted)
}
