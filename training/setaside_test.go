package training

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/internal/clips"
	"github.com/physeg/physeg/internal/runs"
	"github.com/physeg/physeg/internal/stills"
)

// spelled makes a run with a frame for each letter: m if it is marked, d if it is in doubt, and else tracked.
func spelled(name, letters string, t trusts) *dataset.Video {
	v := &dataset.Video{Name: name}
	for i, letter := range letters {
		f := dataset.Frame{Name: fmt.Sprint(i), Index: i, Image: fmt.Sprintf("/%s/%d", name, i), Truth: "mask"}
		v.Frames, t[f.Image] = append(v.Frames, f), runs.TrustOf(letter == 'm', letter == 'd')
	}
	return v
}

func spans(videos []*dataset.Video) string {
	var parts []string
	for _, v := range videos {
		parts = append(parts, fmt.Sprintf("%s%s-%s/%d", v.Name, v.Frames[0].Name, v.Frames[len(v.Frames)-1].Name, len(v.Frames)))
	}
	return strings.Join(parts, " ")
}

func TestWhatIsSetAside(t *testing.T) {
	for _, c := range []struct{ videos, train, val string }{
		{"m...........", "a0-7/8", "a8-11/4"},
		{"m......m....", "a0-3/4 a8-11/4", "a4-7/4"},
		{"m.m.........", "a0-7/8", "a8-11/4"},
		{"m..dddd..d.......", "a0-2/3 a7-12/5", "a13-16/4"},
		{"m...", "a0-1/2", "a2-3/2"},
		{"m..", "a0-2/3", ""},
		{"mddd", "", ""},
		{"m... m.....", "a0-1/2 b0-3/4", "a2-3/2 b4-5/2"},
		{"m. m. m. m. m.", "b0-1/2 c0-1/2 d0-1/2 e0-1/2", "a0-1/2"},
	} {
		trust, m := trusts{}, material{}
		for i, letters := range strings.Fields(c.videos) {
			m.train.Videos = append(m.train.Videos, spelled(string(rune('a'+i)), letters, trust))
		}
		m.train = trust.sure(m.train)
		m.setAside(trust)
		if train, val := spans(trust.unbroken(m.train.Videos)), spans(m.val.Videos); train != c.train || val != c.val {
			t.Errorf("%s: trains on %q and holds out %q, want %q and %q", c.videos, train, val, c.train, c.val)
		}
	}
}

type numberedStills struct {
	stills.Set
	count int
}

func (s numberedStills) Len() int        { return s.count }
func (numberedStills) Path(i int) string { return fmt.Sprint("/", i) }

func TestTheLastStillsAreSetAside(t *testing.T) {
	trust := trusts{"/10": runs.InDoubt}
	m := material{train: trust.sure(clips.Dataset{Stills: numberedStills{count: 11}})}
	m.setAside(trust)
	if train, val := m.train.Stills, m.val.Stills; train.Len() != 8 || train.Path(7) != "/7" || val.Len() != 2 || val.Path(0) != "/8" {
		t.Errorf("trains on %v and holds out %v", train, val)
	}
}

func TestClipsLeadUpToMarkedFramesMostOften(t *testing.T) {
	f, rng := &footage{trust: trusts{}}, rand.New(rand.NewPCG(1, 1))
	v, ends := spelled("a", "....m....", f.trust), make([]int, 9)
	for range 1600 {
		frames, _ := f.pickFrames(rng, v)
		ends[frames[len(frames)-1]]++
	}
	if ends[4] < 700 || ends[4] > 900 {
		t.Errorf("the clips end on the frames %v times; want half on the marked one", ends)
	}
}

func TestScoresAgainstTheRunsOwnMasksComeWithAWarning(t *testing.T) {
	for letters, want := range map[string]bool{"m...........": true, "m......m....": false} {
		trust, m, warned := trusts{}, material{}, false
		m.train = trust.sure(clips.Dataset{Videos: []*dataset.Video{spelled("a", letters, trust)}})
		m.setAside(trust)
		_, err := newHeldOut(Config{From: DefaultModel, Log: func(string) { warned = true }}, []material{m}, trust)
		if err != nil || warned != want {
			t.Errorf("%s: warned: %v, %v", letters, warned, err)
		}
	}
}
