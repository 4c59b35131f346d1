package main

import (
	"errors"
	"fmt"
	"image"
	"os"
	"strconv"
	"strings"
	"time"

	"gocv.io/x/gocv"

	"github.com/physeg/physeg/detector"
)

// source reads frames in the background. A file waits for the tracker. A camera cannot, so its newest frame replaces
// one that was not taken in time, and the picture never lags.
type source struct {
	frames chan detector.Frame // closed after the last
	camera bool                // or a stream: anything but a file

	name    string
	capture *gocv.VideoCapture
	live    bool
	stop    chan struct{}
	done    chan error
}

// openSource opens a camera by its number or device, a stream by its URL, or a file. Live makes a file drop frames too.
func openSource(name string, live bool) (*source, error) {
	info, statErr := os.Stat(name)
	_, numberErr := strconv.Atoi(name)
	if statErr != nil && numberErr != nil && !strings.Contains(name, "://") {
		return nil, statErr
	}
	camera := numberErr == nil || statErr != nil || !info.Mode().IsRegular()
	capture, err := gocv.OpenVideoCapture(name)
	if err != nil {
		err = fmt.Errorf("OpenCV cannot open %s; give a video, or the number of a camera that is not in use", name)
		return nil, errors.Join(err, capture.Close())
	}
	s := &source{
		frames: make(chan detector.Frame, 1), camera: camera, name: name, capture: capture, live: live || camera,
		stop: make(chan struct{}), done: make(chan error),
	}
	go func() {
		err := s.read()
		close(s.frames)
		s.done <- errors.Join(err, capture.Close())
	}()
	return s, nil
}

// Close stops the reading, and returns the error that ended it early, if one did.
func (s *source) Close() error {
	close(s.stop)
	return <-s.done
}

func (s *source) read() (err error) {
	bgr := gocv.NewMat()
	defer func() { err = errors.Join(err, bgr.Close()) }()
	period, index := s.period(), 0
	for ; s.capture.Read(&bgr) && !bgr.Empty(); index++ {
		due := time.Now().Add(period)
		picture, err := bgr.ToImage()
		rgba, isColour := picture.(*image.RGBA)
		if err != nil || !isColour {
			return fmt.Errorf("%s gives frames of type %v, not 8-bit colour", s.name, bgr.Type())
		}
		if !s.deliver(detector.Frame{Image: rgba, Index: index}) {
			return nil
		}
		time.Sleep(time.Until(due))
	}
	if index == 0 || s.camera {
		return fmt.Errorf("%s stopped after %d frames", s.name, index)
	}
	return nil
}

// period returns the time between a file's frames. A camera keeps its own time.
func (s *source) period() time.Duration {
	if rate := s.capture.Get(gocv.VideoCaptureFPS); !s.camera && rate >= 1 {
		return time.Duration(float64(time.Second) / rate)
	}
	return 0
}

// deliver hands a frame over, and reports whether more are wanted.
func (s *source) deliver(frame detector.Frame) bool {
	if s.live {
		select {
		case <-s.frames: // too late
		default:
		}
	}
	select {
	case s.frames <- frame:
		return true
	case <-s.stop:
		return false
	}
}
