package compat

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/physeg/physeg/internal/testutil/datasettest"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

const benchFrames = 4

var benchArgs = []string{"bench", "davis", "--quality", "fast", "--out", "out"}

func TestAHalfDoneBenchmarkEndsAsOneVersionsAndKeepsTheOthersMasks(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		var c clip
		c.writeDAVIS(t, benchFrames, "val", "a", "b")
		run(t, old.segment(), append(benchArgs, "--shard", "1/2")...)
		masks := datasettest.Contents(t, "out/Annotations")

		run(t, today.segment(), benchArgs...)
		wantUnchanged(t, "out/kept/Annotations", masks)
		for _, video := range []string{"a", "b"} {
			c.wantTracked(t, benchFrames-1, readMask(t, "out/Annotations/"+video, benchFrames-1), ball, tile)
		}
	})
}

func TestScoresOfTheSameMasksKeepEveryKeyAndValue(t *testing.T) {
	eachRelease(t, func(t *testing.T, old, today build) {
		clip{}.writeDAVIS(t, benchFrames, "val", "a")
		var was, is any
		run(t, old.segment(), benchArgs...)
		vt.Check(t, json.Unmarshal(vt.Read(t, "out/scores.json"), &was))
		datasettest.Remove(t, "out/scores.json")

		run(t, today.segment(), append(benchArgs, "--merge")...)
		vt.Check(t, json.Unmarshal(vt.Read(t, "out/scores.json"), &is))
		wantIncluded(t, "scores", was, is)
	})
}

// wantIncluded compares two JSON values. The second may have more keys.
func wantIncluded(t *testing.T, path string, was, is any) {
	t.Helper()
	const rounding = 1e-9
	same := false
	switch was := was.(type) {
	case map[string]any:
		var fields map[string]any
		fields, same = is.(map[string]any)
		for key, value := range was {
			wantIncluded(t, path+"."+key, value, fields[key])
		}
	case []any:
		list, ok := is.([]any)
		same = ok && len(list) == len(was)
		for i := range min(len(was), len(list)) {
			wantIncluded(t, fmt.Sprintf("%s[%d]", path, i), was[i], list[i])
		}
	case float64:
		number, ok := is.(float64)
		same = ok && math.Abs(number-was) <= rounding
	default:
		same = was == is
	}
	if !same {
		t.Errorf("%s was %v, and is %v", path, was, is)
	}
}
