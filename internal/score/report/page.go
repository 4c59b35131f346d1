package report

import (
	"cmp"
	"context"
	_ "embed" // for the template
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/physeg/physeg/internal/score/scoring"
)

const (
	// picturedObjects keeps the page of a whole benchmark to a few megabytes.
	picturedObjects  = 100
	picturesAnObject = 3
	// pictureSpacing is the least share of a video between two pictures, so that they show different moments.
	pictureSpacing = 0.1

	// The plotted area of a chart, as page.html draws its axes.
	chartWidth, chartHeight = 280, 120
)

//go:embed page.html
var pageSource string

var (
	pageFunctions = template.FuncMap{"percent": percent, "measures": measures}
	pageTemplate  = template.Must(template.New(PageFile).Funcs(pageFunctions).Parse(pageSource))
)

type page struct {
	*scoring.Result
	G        string
	Cards    []card
	Pictured int
}

// card is one object's part of the page.
type card struct {
	scoring.Object
	Rank           int
	JCurve, FCurve string
	From, To       string
	Worst          []worstFrame
}

type worstFrame struct {
	scoring.Frame
	X, Y    string // its mark on the chart
	Picture template.URL
	Problem error // why there is no picture
}

func writePage(ctx context.Context, w io.Writer, result *scoring.Result) error {
	objects := slices.Clone(result.Objects)
	slices.SortStableFunc(objects, func(a, b scoring.Object) int { return cmp.Compare(a.JF(), b.JF()) })
	p := page{Result: result, Cards: make([]card, len(objects)), Pictured: min(len(objects), picturedObjects)}
	if g, ok := result.G(); ok {
		p.G = percent(g)
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, object := range objects {
		group.Go(func() error {
			if ctx.Err() == nil {
				p.Cards[i] = newCard(object, i+1)
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return pageTemplate.Execute(w, p)
}

func newCard(object scoring.Object, rank int) card {
	frames := object.Frames
	x := func(i int) string { return fmt.Sprintf("%.1f", chartWidth*float64(i)/float64(max(len(frames)-1, 1))) }
	y := func(score float64) string { return fmt.Sprintf("%.1f", chartHeight*(1-score)) }
	var j, f strings.Builder
	for i, frame := range frames {
		fmt.Fprintf(&j, "%s,%s ", x(i), y(frame.J))
		fmt.Fprintf(&f, "%s,%s ", x(i), y(frame.F))
	}
	c := card{
		Object: object, Rank: rank,
		JCurve: j.String(), FCurve: f.String(),
		From: frames[0].Name, To: frames[len(frames)-1].Name,
	}
	if rank > picturedObjects {
		return c
	}
	for _, i := range worstFrames(frames) {
		jpeg, err := drawFrame(object, frames[i])
		url := template.URL("data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(jpeg))
		c.Worst = append(c.Worst, worstFrame{Frame: frames[i], X: x(i), Y: y(frames[i].J), Picture: url, Problem: err})
	}
	return c
}

// worstFrames picks the indices of the frames with the lowest J, in order of time.
func worstFrames(frames []scoring.Frame) (picked []int) {
	order := make([]int, len(frames))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(frames[a].J, frames[b].J) })
	spacing := int(pictureSpacing * float64(len(frames)))
	for _, i := range order {
		crowded := slices.ContainsFunc(picked, func(other int) bool { return max(i-other, other-i) < spacing })
		if !crowded && len(picked) < picturesAnObject {
			picked = append(picked, i)
		}
	}
	slices.Sort(picked)
	return picked
}
