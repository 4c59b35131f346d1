package clips

import (
	"image"
	"testing"
)

func TestAPartIsOneEndOfOneObject(t *testing.T) {
	source := must(Mix([]Dataset{{Stills: twoAndACrowd{}, Weight: 1}}))(t)
	whole := must(source.sequences[0].shot(0))(t)
	top := whole.end(group{2}, vec{0, -1}, 15)
	if got := top.region(group{1, 2}).box; got.Empty() || !got.In(image.Rect(120, 40, 160, 65)) {
		t.Errorf("the part lies in %v", got)
	}
	for i, id := range top.labels {
		if (id != 0) != (top.pix[i].alpha() != 0) {
			t.Fatalf("pixel %d has the label %d and the alpha %d", i, id, top.pix[i].alpha())
		}
	}
	if whole.region(group{1, 2}).area != 2*40*40 || whole.pix[60*280+60].alpha() == 0 {
		t.Error("the still itself has changed")
	}
}
