package main

import (
	"context"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/disintegration/imaging"
	"github.com/spf13/cobra"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/numeric/parallel"
	"github.com/physeg/physeg/internal/numeric/plane"
	"github.com/physeg/physeg/mask"
	"github.com/physeg/physeg/video"
)

const (
	// A spliced clip has ownShots shots of its own video, from its start to its end, each of ownFrames. Between two of them
	// come awayFrames of another video.
	ownShots, ownFrames, awayFrames = 3, 5, 8
	splicedLength                   = ownShots*(ownFrames+awayFrames) - awayFrames
)

func newCutsCommand(s *settings) *cobra.Command {
	var split string
	var closeUp bool
	cmd := &cobra.Command{
		Use:   "cuts DATASET",
		Short: "Measure cut-aways and returns on clips spliced from a dataset's videos",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			videos, err := openVideos(paths[0], split)
			if err != nil {
				return err
			}
			short := func(v *dataset.Video) bool { return !v.Annotated() || len(v.Frames) < ownShots*ownFrames }
			if videos = slices.DeleteFunc(videos, short); len(videos) < ownShots {
				return fmt.Errorf("%s needs %d annotated videos of %d frames or more", paths[0], ownShots, ownShots*ownFrames)
			}
			return s.withRunner(cmd, func(r *runner) error { return r.playCuts(cmd.Context(), cmd.OutOrStdout(), videos, closeUp) })
		},
	}
	cmd.Flags().StringVar(&split, "split", "", "the dataset's split (default: val)")
	cmd.Flags().BoolVar(&closeUp, "close-up", false, "magnify each video's middle shot twice, so that its objects return at other sizes")
	return cmd
}

// splicedShot places a frame of a spliced clip. Away says that it lies in the cut-away after that shot.
func splicedShot(frame int) (shot, offset int, away bool) {
	shot, offset = frame/(ownFrames+awayFrames), frame%(ownFrames+awayFrames)
	if offset >= ownFrames {
		return shot, offset - ownFrames, true
	}
	return shot, offset, false
}

// splice cuts away from one of the videos to those that follow it.
func splice(videos []*dataset.Video, own int, closeUp bool) sequence {
	v := videos[own]
	return sequence{v.Name + "-spliced", splicedLength, func(i int) (*image.RGBA, *mask.Labels, error) {
		shot, offset, away := splicedShot(i)
		frame := v.Frames[shot*(len(v.Frames)-ownFrames)/(ownShots-1)+min(offset, ownFrames-1)]
		truth, err := v.ReadLabels(frame.Truth)
		if err != nil {
			return nil, nil, err
		}
		if away {
			frame = videos[(own+1+shot)%len(videos)].Frames[offset]
			clear(truth.Pix)
		}
		picture, err := video.ReadImage(frame.Image)
		if err != nil {
			return nil, nil, err
		}
		fitted := imaging.Fill((*image.NRGBA)(picture), truth.Width, truth.Height, imaging.Center, imaging.Linear)
		if closeUp && shot == 1 && !away {
			fitted, truth = doubled(fitted, truth)
		}
		return (*image.RGBA)(fitted), truth, nil
	}}
}

// doubled magnifies a frame twice about the middle of its objects.
func doubled(picture *image.NRGBA, truth *mask.Labels) (*image.NRGBA, *mask.Labels) {
	var objects plane.Box
	for _, id := range truth.IDs() {
		box, _ := plane.Measure(truth, id)
		objects = objects.Union(box)
	}
	x, y := objects.Centre()
	crop := image.Rect(0, 0, truth.Width/2, truth.Height/2).Add(image.Pt(int(x/2), int(y/2)))
	near := mask.NewLabels(truth.Width, truth.Height)
	for i := range near.Pix {
		u, v := i%near.Width*crop.Dx()/near.Width, i/near.Width*crop.Dy()/near.Height
		near.Pix[i] = truth.Pix[(crop.Min.Y+v)*truth.Width+crop.Min.X+u]
	}
	return imaging.Resize(picture.SubImage(crop), near.Width, near.Height, imaging.Linear), near
}

// ratio counts successes.
type ratio struct{ hits, trials int }

func (r *ratio) add(hit bool) {
	r.trials++
	if hit {
		r.hits++
	}
}

// The measures of spliced clips.
const (
	emptyAway = iota
	backAtOnce
	backAtEnd
	cutsFound
	falseCuts
	cutMeasures
)

var cutTitles = [cutMeasures]string{
	emptyAway:  "cut-away frames empty",
	backAtOnce: "back on a shot's first frame",
	backAtEnd:  "back by its last",
	cutsFound:  "cuts found",
	falseCuts:  "other frames taken for cuts",
}

type cutTally [cutMeasures]ratio

func (t *cutTally) add(done step) error {
	shot, offset, away := splicedShot(done.index)
	if done.index > 0 && offset == 0 {
		t[cutsFound].add(done.cut)
	} else {
		t[falseCuts].add(done.cut)
	}
	if away {
		t[emptyAway].add(len(done.predicted.IDs()) == 0)
	}
	measure, measured := map[int]int{0: backAtOnce, ownFrames - 1: backAtEnd}[offset]
	if away || shot == 0 || !measured {
		return nil
	}
	scores, err := eval.Compare(done.truth, done.predicted, done.followed...)
	for _, score := range scores {
		t[measure].add(score.J > heldJ)
	}
	return err
}

func (r *runner) playCuts(ctx context.Context, w io.Writer, videos []*dataset.Video, closeUp bool) error {
	tallies := make([]cutTally, len(videos))
	err := parallel.Try(len(videos), r.jobs, func(i int) error {
		err := r.play(ctx, splice(videos, i, closeUp), tallies[i].add)
		r.note("%s: %v", videos[i].Name, tallies[i])
		return err
	})
	if err != nil {
		return err
	}
	rows := [][]string{{"spliced clips", "count", "%"}}
	for measure, title := range cutTitles {
		var sum ratio
		for _, t := range tallies {
			sum = ratio{sum.hits + t[measure].hits, sum.trials + t[measure].trials}
		}
		rows = append(rows, []string{title, fmt.Sprintf("%d of %d", sum.hits, sum.trials), shareOf(float64(sum.hits), sum.trials)})
	}
	_, err = io.WriteString(w, markdown(rows))
	return err
}
