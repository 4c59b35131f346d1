package tracking

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/physeg/physeg/cmd/segment/internal/fingerprint"
	"github.com/physeg/physeg/cmd/segment/internal/journal"
	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/prompt"
	"github.com/physeg/physeg/cmd/segment/internal/promptfile"
	"github.com/physeg/physeg/cmd/segment/internal/review"
	"github.com/physeg/physeg/internal/media/rle"
)

// Before version 3, the page and the command each had a store of their own. The page's had today's legs. The command's
// had a journal for each backward pass, and one of the merged masks.
const (
	oldPageFolder   = outdir.Hidden + "/ui"
	oldPageManifest = "session.json"
	oldRunFolder    = outdir.Hidden + "/state"
	oldRunManifest  = oldRunFolder + "/checkpoint.json"
)

// adoptOldPage moves the page's folder into the place of an empty store.
func (s *Store) adoptOldPage() error {
	_, err := os.Stat(s.dir.Path(oldPageFolder))
	if err != nil || os.Remove(s.dir.State()) != nil {
		return nil //nolint:nilerr // there is none, or today's store has come after it
	}
	return os.Rename(s.dir.Path(oldPageFolder), s.dir.State())
}

// readOldPage gives the page's manifest of version 1, in a folder of results, in today's form.
func readOldPage(path, folder string) (m Manifest, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return m, err
	}
	if json.Unmarshal(data, &m) != nil || m.Engine == "" { // its fields have kept their names
		return m, fmt.Errorf("%s is damaged", path)
	}
	_, err = os.Stat(filepath.Join(folder, oldRunManifest))
	hasRun := err == nil // which has replaced the page's exports
	m.Engine, m.Edited, m.Inherited, m.OtherPixels = fingerprint.Migrate(m.Engine), !hasRun, true, strings.Contains(m.Video, "bytes")
	maps.DeleteFunc(m.Exports, func(_ string, done Exported) bool { return done.Prompts == "" || hasRun })
	return m, nil
}

func (s *Store) migratePage() error {
	old, err := readOldPage(s.Path(oldPageManifest), s.dir.Path(""))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if file, err := promptfile.Read(s.dir.Path(PromptsName), s.size); err == nil { // the page reports a bad one
		if err := cmp.Or(s.forgoMends(NewPlan(file)), s.SavePrompts(file)); err != nil {
			return err
		}
	}
	if err := s.Save(func(m *Manifest) { *m = old }); err != nil {
		return err
	}
	return os.Remove(s.Path(oldPageManifest))
}

// forgoMends keeps the masks before each tracked correction as a release without mends left them.
func (s *Store) forgoMends(p *Plan) error {
	for _, m := range p.mends {
		if m.from <= s.Reached(p) {
			if err := s.storeMend(m, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// OldRun is a run of the command with a state of version 1 or 2.
type OldRun struct {
	Run
	// Video is the frames' size and, for a file, its length. Prompts is their checksum, and Engine the fingerprint.
	Video, Prompts, Engine string
	// Started means that it has tracked a frame.
	Started bool

	pass        int
	otherPixels bool
}

// OldRun gives nil if there is none.
func (s *Store) OldRun() (*OldRun, error) {
	data, err := os.ReadFile(s.dir.Path(oldRunManifest))
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	var old struct {
		// Settings are named by the words with which a change was refused.
		Settings     map[string]string
		Pass, Frames int
		Finished     bool
	}
	err = cmp.Or(err, json.Unmarshal(data, &old))
	r := &OldRun{
		Run: Run{Finished: old.Finished}, Started: old.Pass > 0 || old.Frames > 0, pass: old.Pass,
		Video: old.Settings["another video"], Prompts: old.Settings["other prompts"],
		Engine: fingerprint.Migrate(old.Settings["another model, version or tracking option"]),
	}
	r.otherPixels = old.Settings["another way of decoding frames"] == "" || strings.HasSuffix(r.Video, "bytes")
	if _, scanErr := fmt.Sscan(old.Settings["another --start or --end"], &r.Start, &r.End); err != nil || scanErr != nil {
		return nil, fmt.Errorf("%s is damaged", s.dir.Path(oldRunManifest))
	}
	return r, nil
}

// IsOf reports whether the run was on that input, as far as its state tells.
func (r *OldRun) IsOf(input string, s *Store) bool {
	video := s.size.String()
	if info, err := os.Stat(input); err == nil && info.Mode().IsRegular() && input != "-" {
		video += fmt.Sprintf(", %d bytes", info.Size())
	}
	return video == r.Video || !r.otherPixels && strings.HasPrefix(video, r.Video)
}

// DropOldRun removes its state.
func (s *Store) DropOldRun() error {
	return errors.Join(os.RemoveAll(s.dir.Path(oldRunManifest)), os.RemoveAll(s.dir.Path(oldRunFolder)))
}

// eachOldRecord visits a journal's records up to the first that a kill left unfinished.
func (s *Store) eachOldRecord(pass int, visit func(step int, record Record) error) error {
	path := filepath.Join(s.dir.Path(oldRunFolder), fmt.Sprint("pass-", pass))
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return nil
	}
	records, err := journal.Open(path)
	if err != nil {
		return err
	}
	defer records.Close()
	for step, cursor := 0, records.From(0); ; step++ {
		record, err := readRecord(cursor)
		if errors.Is(err, io.EOF) || isTorn(err) {
			return nil
		}
		if err == nil {
			err = visit(step, record)
		}
		if err != nil {
			return err
		}
	}
}

// OldPrompts stands in for the prompts of a finished run, which kept none: each object's first mask is its mark.
func (s *Store) OldPrompts(r *OldRun) (promptfile.File, error) {
	var report review.Report
	if data, err := os.ReadFile(s.dir.Path(review.File)); err == nil {
		_ = json.Unmarshal(data, &report) // it gives only the names
	}
	file := promptfile.New(s.size)
	err := s.eachOldRecord(r.pass, func(step int, record Record) error {
		for _, o := range record.Objects {
			if file.Has(o.ID) {
				continue
			}
			object := promptfile.Object{ID: o.ID}
			if at := slices.IndexFunc(report.Objects, func(r review.Object) bool { return r.ID == o.ID }); at >= 0 {
				object.Name = report.Objects[at].Name
			}
			marked := promptfile.Prompt{Frame: r.Start + step, ID: o.ID, Mask: new(rle.Encode(record.Labels, o.ID.Label()))}
			file = file.WithObject(object).WithPrompt(marked)
		}
		return nil
	})
	return file, err
}

// Import stores a run's masks as the legs of a plan, and lists the results that it wrote. With isOwn, the plan has the
// run's own prompts; otherwise it has OldPrompts. It may be repeated.
func (s *Store) Import(r *OldRun, p *Plan, isOwn bool, results []string) error {
	late := slices.DeleteFunc(slices.Clone(p.backward), func(back wayBack) bool { return back.from <= r.Start })
	merged, last := r.pass, r.Start-1
	if isOwn {
		merged = len(late)
		for l := range p.needs() { // the page may have tracked the same prompts in another way
			s.snapshots.drop(l, 0)
			if err := s.legs.shorten(l, 0); err != nil {
				return err
			}
		}
	}
	put := func(l leg, frame int, name string, sum uint32, found *Found) error {
		if l.offset(frame) != s.legs.count(l) {
			return nil
		}
		record, err := s.legs.recorder.record(name, sum, found)
		if err != nil {
			return err
		}
		return s.legs.append(l, record, false)
	}
	var frames []Record // without masks
	err := s.eachOldRecord(merged, func(step int, record Record) error {
		last, frames = r.Start+step, append(frames, Record{Name: record.Name, Checksum: record.Checksum})
		l, ok := p.forward.legAt(last)
		if !ok {
			return nil
		}
		record.Remove(func(id prompt.ID) bool { return p.firstOf(id) > last })
		return put(l, last, record.Name, record.Checksum, record.Found)
	})
	for i, back := range late {
		l := back.leg
		if isOwn {
			err = errors.Join(err, s.eachOldRecord(i, func(step int, record Record) error {
				return put(l, l.frame(step), record.Name, record.Checksum, record.Found)
			}))
			continue
		}
		for frame := l.from; frame >= r.Start && err == nil; frame-- {
			err = put(l, frame, frames[frame-r.Start].Name, frames[frame-r.Start].Checksum, nothing(s.size))
		}
	}
	if err != nil {
		return err
	}
	s.Change(func(m *Manifest) {
		m.Run, m.Inherited, m.OtherPixels = &r.Run, true, r.otherPixels
		for _, name := range results {
			m.Exports[name] = Exported{Prompts: p.Checksum, First: r.Start, Last: last, Unfinished: !r.Finished}
		}
	})
	return cmp.Or(s.forgoMends(p), s.Sync(p))
}
