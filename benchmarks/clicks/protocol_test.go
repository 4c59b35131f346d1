package main

import (
	"image"
	"slices"
	"testing"

	"github.com/physeg/physeg/mask"
)

func TestClicksGoToTheLargerErrorUntilTheGoal(t *testing.T) {
	const side = 40
	block := func(r image.Rectangle) *mask.Labels {
		l := mask.NewLabels(side, side)
		for i := range l.Pix {
			if image.Pt(i%side, i/side).In(r) {
				l.Pix[i] = 1
			}
		}
		return l
	}
	truth := image.Rect(0, 0, 11, 11)
	// Too much, then less than before, and then right.
	answers := []image.Rectangle{truth, image.Rect(0, 0, 22, 11), image.Rect(0, 0, 2, 11), truth}
	var last mask.Prompt
	p := protocol{mostClicks: 20, outline: func(_ *image.RGBA, prompt mask.Prompt) (*mask.Labels, error) {
		last = prompt
		return block(answers[len(prompt.Points)]), nil
	}}
	played, err := p.play(&object{truth: block(truth), id: 1})
	if err != nil {
		t.Fatal(err)
	}
	want := []mask.Point{{X: 5, Y: 5}, {X: 16, Y: 5, Background: true}}
	if len(last.Points) != 3 || !slices.Equal(last.Points[:2], want) {
		t.Errorf("the clicks were %v", last.Points)
	}
	var total tally
	if total.add(played); total.toGoal != 3 || total.setbacks != 1 || total.clickIoU != 0.5 || total.boxIoU != 1 {
		t.Errorf("the tally is %+v", total)
	}
}
