package review

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/internal/sys/cli"
	"github.com/physeg/physeg/mask"
)

// CoveredShare is how much of a finding's box masks must fill for it to show little else. A body fills about half of its own.
const CoveredShare = 0.3

// Search is what the finder has to say beside its objects.
type Search struct {
	Query string `json:"query"`
	// Weak lists what it saw and did not follow, in the order of the video.
	Weak []Finding `json:"weak"`
}

// Finding is a thing that was seen on some looks. Its score and box, as x, y, width and height, are those of the best frame.
type Finding struct {
	Name string `json:"name"`
	Span
	Frame int     `json:"frame"`
	Box   [4]int  `json:"box"`
	Score float32 `json:"score"`
}

func (f Finding) bounds() image.Rectangle {
	return image.Rect(0, 0, f.Box[2], f.Box[3]).Add(image.Pt(f.Box[0], f.Box[1]))
}

// WithFinding adds one to a list. What keeps turning up in one place, such as a post, is listed once.
func WithFinding(list []Finding, f Finding) []Finding {
	const sameShare, longestGap = 0.6, 60
	area := func(r image.Rectangle) float64 { return float64(r.Dx() * r.Dy()) }
	at := slices.IndexFunc(list, func(other Finding) bool {
		return other.Name == f.Name && f.First-other.Last <= longestGap &&
			area(other.bounds().Intersect(f.bounds())) > sameShare*area(other.bounds().Union(f.bounds()))
	})
	if at < 0 {
		at, _ = slices.BinarySearchFunc(list, f.First+1, func(other Finding, first int) int { return other.First - first })
		return slices.Insert(list, at, f)
	}
	span := Span{First: list[at].First, Last: max(list[at].Last, f.Last)}
	if f.Score > list[at].Score {
		list[at] = f
	}
	list[at].Span = span
	return list
}

// DropCovered drops the findings that have a mask on their best frame after all, from a backward pass or a user's prompt. The
// search may be nil.
func (s *Search) DropCovered(frame int, labels *mask.Labels) {
	if s == nil {
		return
	}
	s.Weak = slices.DeleteFunc(s.Weak, func(f Finding) bool {
		if f.Frame != frame {
			return false
		}
		box, free := f.bounds().Intersect(image.Rect(0, 0, labels.Width, labels.Height)), 0
		for y := box.Min.Y; y < box.Max.Y; y++ {
			free += bytes.Count(labels.Pix[y*labels.Width:][box.Min.X:box.Max.X], []byte{0})
		}
		return float64(free) < (1-CoveredShare)*float64(box.Dx()*box.Dy())
	})
}

// comings says who came and went.
func (r *Report) comings() string {
	const most = 2 * maxObjects
	var lines []string
	for _, o := range r.Objects {
		if o.InView == nil {
			continue
		}
		came, went := fmt.Sprint("came on frame ", o.InView.First), fmt.Sprint("went after frame ", o.InView.Last)
		if o.InView.First == r.Frames.First {
			came = "there from the start"
		}
		if o.InView.Last == r.Frames.Last {
			went = "stayed to the end"
		}
		lines = append(lines, fmt.Sprintf("%s: %s, %s", o.title(), came, went))
	}
	if len(lines) == 0 {
		return fmt.Sprintf("--find %s found nothing", r.Search.Query)
	}
	head := fmt.Sprintf("--find %s found %s:", r.Search.Query, cli.Count(len(lines), "object"))
	if more := len(lines) - most; more > 0 {
		lines = append(lines[:most], "and "+cli.Count(more, "more object"))
	}
	return head + "\n  " + strings.Join(lines, "\n  ")
}

func (r *Report) nextID() prompt.ID {
	if len(r.Objects) == 0 {
		return 1
	}
	return r.Objects[len(r.Objects)-1].ID + 1
}

// text lists the best of the weak findings, each with the prompt that would follow it. Its id keeps it from renumbering others.
func (s *Search) text(id prompt.ID) string {
	const warning = "\nthe finder can miss things, so watch the result before you rely on it"
	if len(s.Weak) == 0 {
		return warning
	}
	best := slices.SortedStableFunc(slices.Values(s.Weak), func(a, b Finding) int { return cmp.Compare(b.Score, a.Score) })
	text := "\ntoo weak to follow (to follow one, add its --box and --resume):"
	for _, f := range best[:min(len(best), maxSpans)] {
		text += fmt.Sprintf("\n  %q on %s, score %.2f: --box %d:%d,%d,%d,%d", f.Name, f.Span, f.Score, f.Frame, f.Box[0], f.Box[1], f.Box[2], f.Box[3])
		if id <= mask.MaxID {
			text, id = fmt.Sprint(text, "@", id), id+1
		}
	}
	if more := len(best) - maxSpans; more > 0 {
		text += fmt.Sprintf("\n  and %d more", more)
	}
	return text + warning
}
