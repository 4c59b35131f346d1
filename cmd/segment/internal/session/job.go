package session

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"syscall"
	"time"

	"github.com/physeg/physeg/cmd/segment/internal/tracking"
)

// The stages of a job, beside those of package tracking.
const (
	stageStarting  = "starting"
	stageExporting = "exporting"
)

// ErrBusy means that a job is under way.
var ErrBusy = errors.New("tracking, finding or an export is under way; wait for it, or stop it")

// Progress says how far the job under way has got.
type Progress struct {
	// Export is the name of the export that it is for, if any.
	Export string `json:"export"`
	Stage  string `json:"stage"`
	// Done and Total count the frames to be tracked, and then those to be exported.
	Done  int `json:"done"`
	Total int `json:"total"`
	// Frame is the latest that has been tracked, or -1.
	Frame int `json:"frame"`
}

// job tracks or exports in the background, for the plan that it began with, or with what it has found since. There is one at a time.
type job struct {
	*Session
	plan   *tracking.Plan
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}

	reporting sync.Mutex
	progress  Progress
}

func (j *job) report(change func(*Progress)) {
	j.reporting.Lock()
	defer j.reporting.Unlock()
	change(&j.progress)
}

func (s *Session) runningJob() *job {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.job
}

// start begins a job. It waits for one that has been told to stop, and refuses while another goes on. Only one
// that finds objects can do without any.
func (s *Session) start(export string, finds bool, work func(*job) error) error {
	s.editing.Lock()
	err := s.takeOutsideEdit()
	if p := s.currentPlan(); err == nil && !s.isKept && (len(p.Objects) > 0 || finds) {
		err = s.keepPrompts(p.File)
	}
	s.editing.Unlock()
	if err != nil {
		return withRemedy(err)
	}
	if earlier := s.runningJob(); earlier != nil && earlier.ctx.Err() != nil {
		<-earlier.done
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.job != nil:
		return ErrBusy
	case s.ctx.Err() != nil:
		return s.ctx.Err()
	case len(s.plan.Objects) == 0 && !finds:
		return errors.New("nothing is marked yet; click on an object first")
	}
	j := &job{Session: s, plan: s.plan, done: make(chan struct{})}
	j.progress = Progress{Export: export, Stage: stageStarting, Frame: -1}
	j.ctx, j.cancel = context.WithCancel(s.ctx)
	s.job = j
	s.workers.Go(func() { j.run(work) })
	return nil
}

func (j *job) run(work func(*job) error) {
	err := j.store.Prune(j.plan)
	if err == nil {
		err = j.withSource(work)
	}
	if stopped := j.ctx.Err() != nil; err != nil && (!stopped || errors.Is(err, syscall.ENOSPC)) {
		j.noteFailure(err)
	}
	j.cancel()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.job, j.lookAgain = nil, time.Time{}
	close(j.done)
}

// withSource keeps the source open from job to job, since opening a deep one is slow. Stopping a job ends the source
// too, as nothing else breaks off a long read.
func (j *job) withSource(work func(*job) error) (err error) {
	ctx := j.Session.ctx
	if j.source == nil {
		ctx, j.endSource = context.WithCancel(ctx)
	}
	spare := context.AfterFunc(j.ctx, j.endSource)
	if j.source == nil {
		j.source, err = j.openSource(ctx)
	}
	if err == nil {
		err = work(j)
	}
	if !spare() || err != nil {
		j.closeSource()
	}
	return err
}

func (s *Session) closeSource() {
	if s.source != nil {
		s.source.Close()
		s.source = nil
	}
	if s.endSource != nil {
		s.endSource()
	}
}

func withRemedy(err error) error {
	if errors.Is(err, syscall.ENOSPC) {
		return fmt.Errorf("%w; free some space and try again: the work so far is kept", err)
	}
	return err
}

// Stop ends the job under way, if any, and waits for it. The frames that it has tracked are kept.
func (s *Session) Stop() {
	if j := s.runningJob(); j != nil {
		j.cancel()
		<-j.done
	}
}
