// Package session is the work behind segment ui: prompts that are edited one at a time, tracked on request and
// exported.
package session

import (
	"cmp"
	"context"
	"errors"
	"image"
	"os"
	"sync"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/outdir"
	"github.com/physeg/physeg/cmd/segment/internal/run"
	"github.com/physeg/physeg/cmd/segment/internal/tracking"
	"github.com/physeg/physeg/video"
)

const (
	// PromptsName is the prompts' file among the results.
	PromptsName = tracking.PromptsName
	maxNotes    = 20
)

// Engine tracks, and outlines prompts on a picture.
type Engine interface {
	tracking.Engine
	Still(*image.RGBA) (Still, error)
}

// Options describes a session.
type Options struct {
	// Input is a video file or a folder of frames, and Rate a folder's frames a second or 0.
	Input string
	Rate  float64
	Out   string
	// Protect lists other files that the session reads, and so must not replace.
	Protect    []string
	OpenEngine func(ctx context.Context, log func(string)) (Engine, error)
	// Log receives one-line notes, from any goroutine.
	Log func(string)
}

// Session is safe for concurrent use.
type Session struct {
	options Options
	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	engine  Engine
	viewer  *frameCache
	index   *video.Index
	store   *tracking.Store
	proxies proxyStore
	user    attention

	// These are for the job under way.
	dir       *outdir.Dir
	source    *video.Source
	endSource context.CancelFunc

	// editing puts edits in a row, and guards saved.
	editing sync.Mutex
	// saved is the prompts' file as it was last read or written.
	saved []byte
	// isKept means that the store has the prompts too, and isImported that they stand in for an old run's.
	isKept, isImported bool

	mu       sync.Mutex
	plan     *tracking.Plan
	history  history
	offer    offer
	revision int
	// gone holds the exports that have lost files, as of a look that is due again at lookAgain.
	gone      map[string]bool
	lookAgain time.Time
	styling   styling
	searched  *Searched
	job       *job
	notes     []Note
}

// Open takes the folder of results, and shows the work that is already there. The session lasts until ctx ends or
// Close.
func Open(ctx context.Context, options Options) (*Session, error) {
	info, err := os.Stat(options.Input)
	if options.Input == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, errors.New("a stream cannot be scrubbed; save it as a file first")
	}
	if err := run.ProtectInputs(options.Out, append([]string{options.Input}, options.Protect...)); err != nil {
		return nil, err
	}
	s := &Session{options: options}
	s.ctx, s.stop = context.WithCancel(ctx)
	if err := s.open(); err != nil {
		s.Close()
		return nil, err
	}
	s.workers.Go(s.readThrough)
	return s, nil
}

func (s *Session) open() (err error) {
	if s.dir, err = outdir.Open(s.options.Out, s.remark); err != nil {
		return err
	}
	engineOpened := make(chan error, 1)
	go func() {
		engine, err := s.options.OpenEngine(s.ctx, s.options.Log)
		if err == nil {
			s.engine = engine
		}
		engineOpened <- err
	}()
	if err = s.openViewer(); err != nil {
		s.stop()
	}
	if err := cmp.Or(err, <-engineOpened); err != nil {
		return err
	}
	return s.openStore()
}

func (s *Session) openSource(ctx context.Context) (*video.Source, error) {
	return video.Open(
		ctx,
		s.options.Input,
		video.Options{Scratch: s.dir.Scratch(), Rate: s.options.Rate, Log: s.remark},
	)
}

func (s *Session) openViewer() error {
	source, err := s.openSource(s.ctx)
	if err != nil {
		return err
	}
	s.index = source.NewIndex(s.ctx)
	s.viewer = newFrameCache(source, s.index, viewerBytes)
	if s.proxies.file, err = os.CreateTemp(s.dir.Scratch(), "proxies-"); err != nil {
		return err
	}
	_, err = s.viewer.get(s.ctx, 0, false)
	return err
}

// Size is that of the frames.
func (s *Session) Size() image.Point { return s.viewer.source.Size }

// Close stops what is under way, which keeps its work, and frees the folder. No other call may be running.
func (s *Session) Close() {
	s.stop()
	s.workers.Wait()
	s.closeSource()
	if s.viewer != nil {
		s.viewer.close()
		_ = s.proxies.file.Close() // it goes with the scratch folder
	}
	if s.engine != nil {
		_ = s.engine.Close() // the results do not depend on it
	}
	if s.dir != nil {
		s.dir.Close()
	}
}

func (s *Session) currentPlan() *tracking.Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.plan
}
