package main

import (
	"context"
	"fmt"
	"image"
	"io"

	"github.com/disintegration/imaging"
	"github.com/spf13/cobra"

	"github.com/physeg/physeg/benchmarks/internal/videos"
	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

const (
	// lastFrames is how many frames at a scene's end are scored. The objects are then clear of the edge and of each other.
	lastFrames = 8
	// heldJ is the J over those frames above which an object counts as held.
	heldJ = 0.5
	// jumpShare is how much of the look-alike the target's mask must cover, in some frame while it is away, to be a jump.
	jumpShare = 0.25
)

func newScenariosCommand(s *settings) *cobra.Command {
	var (
		split  string
		scenes int
	)
	cmd := &cobra.Command{
		Use:   "scenarios [DATASET]",
		Short: "Measure exits, returns and crossings on scripted scenes",
		Long:  "Measure exits, returns and crossings on scripted scenes, made of a dataset's objects and backgrounds, or else procedural.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			if scenes < 1 {
				return cli.Usagef("--scenes is %d; use 1 or more", scenes)
			}
			source := clips.Procedural()
			if len(paths) > 0 {
				if source, err = openSource(paths[0], split); err != nil {
					return err
				}
			}
			return s.withRunner(cmd, func(r *runner) error { return r.playScenarios(cmd.Context(), cmd.OutOrStdout(), source, scenes) })
		},
	}
	cmd.Flags().StringVar(&split, "split", "", "the dataset's split (default: val)")
	cmd.Flags().IntVar(&scenes, "scenes", 6, "scenes of each kind")
	return cmd
}

func openSource(path, split string) (*clips.Source, error) {
	videos, err := openVideos(path, split)
	if err != nil {
		return nil, err
	}
	return clips.NewSource(videos)
}

func openVideos(path, split string) ([]*dataset.Video, error) {
	_, set, err := videos.Open(path, dataset.Options{Split: split})
	return set, err
}

// scenario is a kind of scene.
type scenario struct {
	name, title           string
	exits, lookAlike, cut bool
}

var scenarios = []scenario{
	{name: "return", title: "leaves and returns", exits: true},
	{name: "return-look-alike", title: "the same, look-alike in view", exits: true, lookAlike: true},
	{name: "crossing", title: "two look-alikes cross"},
	{name: "entrance", title: "enters a new shot after it has begun", exits: true, cut: true},
}

func (s scenario) scene(source *clips.Source, seed uint64) (*clips.Clip, error) {
	if s.exits {
		return source.Return(seed, s.lookAlike)
	}
	return source.Crossing(seed)
}

// frames plays a scene. With a cut, the picture is turned over soon after the target has left, and turned back a little later.
func (s scenario) frames(clip *clips.Clip) func(int) (*image.RGBA, *mask.Labels, error) {
	const cutAway, cutBack = 20, 24
	return func(i int) (*image.RGBA, *mask.Labels, error) {
		picture, truth, err := clip.Frame(i)
		if err == nil && s.cut && i >= cutAway && i < cutBack {
			picture = (*image.RGBA)(imaging.Rotate180((*image.NRGBA)(picture)))
		}
		return picture, truth, err
	}
}

// outcome is what happened in one scene, or the sum over several.
type outcome struct {
	scenes int
	// away counts the frames without the target, and empty those of them with no predicted pixel.
	away, empty int
	// jumped counts the scenes with a jump to the look-alike, and held those that end with every id on its own object.
	jumped, held int
	// endJ is each scene's mean J over its last frames, summed.
	endJ float64
}

func (o outcome) plus(p outcome) outcome {
	return outcome{o.scenes + p.scenes, o.away + p.away, o.empty + p.empty, o.jumped + p.jumped, o.held + p.held, o.endJ + p.endJ}
}

func (o outcome) cells(s scenario) []string {
	empty, jumped := noFigure, noFigure
	if s.exits {
		empty = percent(float64(o.empty)/float64(o.away)) + "%"
	}
	if s.lookAlike {
		jumped = fmt.Sprintf("%d of %d", o.jumped, o.scenes)
	}
	return []string{s.title, empty, jumped, fmt.Sprintf("%d of %d", o.held, o.scenes), percent(o.endJ / float64(o.scenes))}
}

func (r *runner) playScenarios(ctx context.Context, w io.Writer, source *clips.Source, scenes int) error {
	outcomes := make([]outcome, len(scenarios)*scenes)
	err := parallel.Try(len(outcomes), r.jobs, func(i int) (err error) {
		outcomes[i], err = r.playScene(ctx, source, scenarios[i/scenes], uint64(i%scenes))
		return err
	})
	if err != nil {
		return err
	}
	rows := [][]string{{"scene", "away frames empty", "jumps", "ids kept", "J at the end"}}
	for k, s := range scenarios {
		var total outcome
		for _, o := range outcomes[k*scenes:][:scenes] {
			total = total.plus(o)
		}
		rows = append(rows, total.cells(s))
	}
	_, err = io.WriteString(w, markdown(rows))
	return err
}

func (r *runner) playScene(ctx context.Context, source *clips.Source, s scenario, seed uint64) (outcome, error) {
	o := outcome{scenes: 1, held: 1}
	clip, err := s.scene(source, seed)
	if err != nil {
		return o, err
	}
	name, endJ := fmt.Sprintf("%s-%d", s.name, seed), make([]float64, len(clip.Targets))
	err = r.play(ctx, sequence{name, clip.Length, s.frames(clip)}, func(done step) error {
		if len(done.truth.IDs()) == 0 {
			return o.addAwayFrame(clip, done)
		}
		if done.index < clip.Length-lastFrames {
			return nil
		}
		scores, err := eval.Compare(done.truth, done.predicted, clip.Targets...)
		for k, score := range scores {
			endJ[k] += score.J / lastFrames
		}
		return err
	})
	if err != nil {
		return o, err
	}
	for _, j := range endJ {
		if o.endJ += j / float64(len(endJ)); j <= heldJ {
			o.held = 0
		}
	}
	r.note("%s: J %s at the end, %d of %d away frames empty, %s", name, percent(o.endJ), o.empty, o.away, cli.Count(o.jumped, "jump"))
	return o, nil
}

func (o *outcome) addAwayFrame(clip *clips.Clip, done step) error {
	o.away++
	if len(done.predicted.IDs()) == 0 {
		o.empty++
		return nil
	}
	lookAlike, err := clip.LookAlike(done.index)
	if err == nil && coveredShare(lookAlike, done.predicted) > jumpShare {
		o.jumped = 1
	}
	return err
}

// coveredShare is how much of the objects in l lies under any object in cover.
func coveredShare(l, cover *mask.Labels) float64 {
	var area, covered int
	for i, id := range l.Pix {
		if id != 0 {
			if area++; cover.Pix[i] != 0 {
				covered++
			}
		}
	}
	return float64(covered) / float64(max(area, 1))
}
