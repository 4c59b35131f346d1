package scoring

import (
	"fmt"
	"slices"
	"strings"

	"github.com/physeg/physeg/dataset"
	"github.com/physeg/physeg/eval"
)

// Result is the scores of a dataset's objects.
type Result struct {
	Dataset string
	Kind    dataset.Kind
	// Objects is ordered by video, then by id.
	Objects  []Object
	Failures []Failure
	// Notes tell of oddities that did not stop the scoring.
	Notes []string
}

// Object is one object's scores.
type Object struct {
	Video *dataset.Video
	dataset.Object
	eval.Summary
	// Frames are the scored ones. There is at least one.
	Frames []Frame
}

// Frame is an object's score in one frame, and the files that gave it.
type Frame struct {
	dataset.Frame
	Prediction string
	eval.Score
}

// Failure is a video without a result.
type Failure struct {
	Video  string `json:"video"`
	Reason string `json:"reason"`
}

// Group is the average of some objects.
type Group struct {
	// Name is "overall", "seen" or "unseen".
	Name    string
	Objects int
	eval.Summary
}

// AddFailures records the videos that failed before scoring.
func (r *Result) AddFailures(failures []Failure) {
	r.Failures = append(r.Failures, failures...)
	SortFailures(r.Failures)
}

func (r *Result) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// SortFailures orders failures by video.
func SortFailures(failures []Failure) {
	slices.SortFunc(failures, func(a, b Failure) int { return strings.Compare(a.Video, b.Video) })
}

// Protocol says which frames count.
func (r *Result) Protocol() string {
	if r.Kind == dataset.YouTubeVOS {
		return "YouTube-VOS protocol: each object is scored on the listed frames after its given one"
	}
	return "DAVIS protocol: the first and last frames are not scored"
}

// Groups averages all objects, and then the seen and the unseen if every category is known. There are no groups if a
// video failed, because an average of the rest would pass for the benchmark's figure.
func (r *Result) Groups() (groups []Group) {
	if len(r.Failures) > 0 {
		return nil
	}
	members := map[string][]eval.Summary{}
	names := []string{"overall", "seen", "unseen"}
	for _, object := range r.Objects {
		members["overall"] = append(members["overall"], object.Summary)
		switch {
		case object.Category == "":
			names = names[:1]
		case object.Seen():
			members["seen"] = append(members["seen"], object.Summary)
		default:
			members["unseen"] = append(members["unseen"], object.Summary)
		}
	}
	for _, name := range names {
		if summaries := members[name]; len(summaries) > 0 {
			groups = append(groups, Group{name, len(summaries), eval.Average(summaries)})
		}
	}
	return groups
}

// G is the YouTube-VOS figure: the mean of J and F over the seen and the unseen objects. It needs both kinds.
func (r *Result) G() (g float64, ok bool) {
	groups := r.Groups()
	if len(groups) != 3 {
		return 0, false
	}
	return (groups[1].JF() + groups[2].JF()) / 2, true
}
