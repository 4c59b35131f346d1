package main

import (
	"encoding/json"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/physeg/physeg/eval"
	"github.com/physeg/physeg/internal/media/rle"
	fake "github.com/physeg/physeg/internal/testutil/datasettest"
	"github.com/physeg/physeg/internal/testutil/testenv"
	"github.com/physeg/physeg/mask"
)

// rolled moves a map sideways, and wraps it round.
func rolled(l *mask.Labels, dx int) *mask.Labels {
	moved := mask.NewLabels(l.Width, l.Height)
	for row := 0; row < len(l.Pix); row += l.Width {
		copy(moved.Pix[row+dx:row+l.Width], l.Pix[row:])
		copy(moved.Pix[row:row+dx], l.Pix[row+l.Width-dx:])
	}
	return moved
}

// anonymousProposals lists each object's mask among decoys, in random order and with random scores. The decoys are each mask
// moved far and moved a little, all the objects together, and the background.
func anonymousProposals(t *testing.T, video string, published []*mask.Labels) string {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	var results []map[string]any
	for n, labels := range published {
		merged := &mask.Labels{Width: labels.Width, Height: labels.Height, Pix: slices.Clone(labels.Pix)}
		for i, id := range merged.Pix {
			merged.Pix[i] = min(id, 1)
		}
		masks := []rle.Mask{rle.Encode(merged, 0), rle.Encode(merged, 1)}
		far, near := rolled(labels, labels.Width/3+rng.IntN(labels.Width/3)), rolled(labels, labels.Width/16+rng.IntN(labels.Width/16))
		for _, id := range labels.IDs() {
			masks = append(masks, rle.Encode(labels, id), rle.Encode(far, id), rle.Encode(near, id))
		}
		for _, i := range rng.Perm(len(masks)) {
			results = append(results, map[string]any{
				"image_id": video + "/" + fake.Name(n), "category_id": 1, "score": 0.5 + rng.Float64()/2, "segmentation": masks[i],
			})
		}
	}
	data, err := json.Marshal(results)
	if err != nil {
		t.Fatal(err)
	}
	return fake.WriteFile(t, data, t.TempDir(), "coco_instances_results.json")
}

func readMasks(t *testing.T, folder string) (frames []*mask.Labels) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(folder, "*.png"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no masks in %s: %v", folder, err)
	}
	for _, path := range paths {
		labels, err := mask.ReadLabels(path)
		if err != nil {
			t.Fatal(err)
		}
		frames = append(frames, labels)
	}
	return frames
}

func overlap(t *testing.T, a, b *mask.Labels, id uint8) float64 {
	t.Helper()
	scores, err := eval.Compare(a, b, id)
	if err != nil {
		t.Fatal(err)
	}
	return scores[0].J
}

// Without refinement each output mask is the proposal that the LP chose. An object must never take a decoy or another's mask.
// It must take its own wherever that is a fair mask of it; where OSVOS itself missed the object, "absent" is right too.
func TestMatchingGivesIdentitiesBack(t *testing.T) {
	const video, sameMask, minShare = "shooting", 0.5, 0.95
	root, out := testenv.Shared(t, "data", "davis2017"), t.TempDir()
	published := readMasks(t, testenv.Shared(t, "data", "scoring", "osvos-2017", video))
	expectExit(t, 0, "", "bench", root, "--videos", video, "--out", out,
		"--proposals", anonymousProposals(t, video, published), "--no-refine", "--quality", "fast")
	truth, tracked := readMasks(t, filepath.Join(root, "Annotations", "480p", video)), readMasks(t, filepath.Join(out, "Annotations", video))

	var offered, returned, fair, fairReturned int
	for n := 1; n < len(published); n++ {
		for _, id := range published[n].IDs() {
			isFair, own := overlap(t, published[n], truth[n], id) > sameMask, overlap(t, published[n], tracked[n], id) > sameMask
			offered++
			if own {
				returned++
			} else if slices.Contains(tracked[n].IDs(), id) {
				t.Errorf("frame %d: object %d took a mask that is not its own", n, id)
			}
			if isFair {
				fair++
			}
			if isFair && own {
				fairReturned++
			}
		}
	}
	t.Logf("%d of %d masks went to their objects, and %d of the %d fair ones", returned, offered, fairReturned, fair)
	if fair == 0 || float64(fairReturned) < minShare*float64(fair) {
		t.Error("too few of the fair masks came back")
	}
}
