package gather

import (
	"cmp"
	"errors"
	"hash/crc32"
	"math"
	"path/filepath"
	"slices"

	"github.com/physeg/physeg/cmd/segment/internal/export"
)

// split sets a share of the videos aside: at least one, and never all. Runs of one video stay together, since
// neighbouring frames are too alike to test on. The choice goes by the videos' names, not by their order, and spares one
// that has the last training pictures of a class while there is another.
func split(runs []*finished, share float64) ([]string, error) {
	splits := slices.Repeat([]string{export.Train}, len(runs))
	if share == 0 {
		return splits, nil
	}
	var videos []*finished
	for _, r := range runs {
		if !slices.ContainsFunc(videos, r.sharesVideo) {
			videos = append(videos, r)
		}
	}
	if len(videos) < 2 {
		return nil, errors.New("--val sets whole videos aside, so it needs runs of two or more; add one, or leave it out")
	}
	rank := func(r *finished) uint32 { return crc32.ChecksumIEEE([]byte(filepath.Base(r.origin.Path))) }
	slices.SortFunc(videos, func(a, b *finished) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.origin.Path, b.origin.Path))
	})
	classesWithout := func(v *finished) int {
		classes := map[string]bool{}
		for i, r := range runs {
			for _, object := range r.objects {
				if splits[i] == export.Train && !r.sharesVideo(v) {
					classes[export.ClassOf(object)] = true
				}
			}
		}
		return len(classes)
	}
	for range max(1, min(int(math.Round(share*float64(len(videos)))), len(videos)-1)) {
		best, most := 0, -1
		for i, v := range videos {
			if classes := classesWithout(v); classes > most {
				best, most = i, classes
			}
		}
		for i, r := range runs {
			if r.sharesVideo(videos[best]) {
				splits[i] = export.Val
			}
		}
		videos = slices.Delete(videos, best, best+1)
	}
	return splits, nil
}
