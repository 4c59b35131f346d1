package tracking

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/physeg/physeg/cmd/segment/internal/journal"
	vt "github.com/physeg/physeg/internal/testutil/videotest"
)

func TestRecordsOfVersion1GetAConfidence(t *testing.T) {
	copied := vt.Write(t, filepath.Join(t.TempDir(), "pass"), vt.Read(t, "testdata/journal-version-1"))
	records, err := journal.Open(copied)
	vt.Check(t, err)
	defer records.Close()
	var record Record
	for cursor := records.From(0); cursor.Mark() < records.End(); {
		record, err = readRecord(cursor)
		vt.Check(t, err)
	}
	object := record.Objects[0]
	if record.Name != "00003" || object.Score == 0 || object.Confidence != object.Score || object.Box.Empty() {
		t.Errorf("frame %s has %+v", record.Name, object)
	}
}

func TestSnapshotsThinOut(t *testing.T) {
	store, current := snapshotStore{folder: t.TempDir()}, leg{direction: forward, key: "now"}
	vt.Write(t, store.path(snapshot{leg: leg{direction: forward, key: "old"}, frames: 500}), []byte{0})
	for _, frames := range []int{100, 110, 200, 201} {
		vt.Write(t, store.path(snapshot{leg: current, frames: frames}), []byte{0})
	}
	vt.Check(t, store.thin(map[leg]int{current: 1000}, snapshot{leg: current, frames: 201}, 3))
	var left []string
	for _, saved := range store.list() {
		left = append(left, fmt.Sprint(saved.frames))
	}
	if got := strings.Join(left, " "); got != "100 200 201" {
		t.Errorf("the snapshots left are %s", got)
	}
}
