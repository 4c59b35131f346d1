//go:build cgo

// Package ort runs ONNX models through ONNX Runtime.
package ort

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	onnxruntime "github.com/yalue/onnxruntime_go"
)

// ErrClosed is the error of running a session after Close.
var ErrClosed = errors.New("ort: the session is closed")

// Options are a session's settings. The zero value runs on the calling thread.
type Options struct {
	Device  string       // "", "cpu" or "cuda"
	Threads int          // threads that share one run, the caller's included
	Log     func(string) // told about a first-run download, and a missing CUDA provider
	// Inputs and Outputs name the float32 values to exchange. Left empty,
	// they are read from the model, which takes as long as loading it.
	Inputs, Outputs []string
}

// Port is an input or output of a model.
type Port struct {
	Name  string
	Shape []int64 // -1 where it varies; nil if Options named the port
	typ   onnxruntime.TensorElementDataType
}

// Session is a loaded model. It may run on many goroutines at once.
type Session struct {
	Inputs, Outputs []Port

	mu      sync.RWMutex // keeps Close from freeing a model that is running
	session *onnxruntime.DynamicAdvancedSession
}

// Open loads the model at path, and ONNX Runtime itself on first use.
func Open(ctx context.Context, path string, options Options) (*Session, error) {
	if d := options.Device; d != "" && d != "cpu" && d != "cuda" {
		return nil, fmt.Errorf("unknown device %q; use cpu or cuda", d)
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("cannot read the model: %w", err)
	}
	library, err := Load(ctx, options.Log)
	if err != nil {
		return nil, err
	}
	settings, err := onnxruntime.NewSessionOptions()
	if err != nil {
		return nil, err
	}
	defer func() { _ = settings.Destroy() }()
	err = errors.Join(
		settings.SetIntraOpNumThreads(max(options.Threads, 1)),
		// Idle threads would spin on cores that the other stages need.
		settings.AddSessionConfigEntry("session.intra_op.allow_spinning", "0"),
		// A memory plan is kept for every input size, and sizes keep changing.
		settings.SetMemPattern(false),
	)
	if err != nil {
		return nil, err
	}
	if options.Device == "cuda" {
		if err := useCUDA(settings); err != nil && options.Log != nil {
			options.Log(fmt.Sprintf("%s stays on the CPU, as %s cannot use CUDA (%s); "+
				"set %s to the library of a GPU build", filepath.Base(path), library.Path, oneLine(err), EnvLibrary))
		}
	}
	s := &Session{Inputs: floatPorts(options.Inputs), Outputs: floatPorts(options.Outputs)}
	if err := s.load(path, settings); err != nil {
		return nil, fmt.Errorf("%s is not a usable ONNX model: %s", path, oneLine(err))
	}
	return s, nil
}

func useCUDA(settings *onnxruntime.SessionOptions) error {
	cuda, err := onnxruntime.NewCUDAProviderOptions()
	if err != nil {
		return err
	}
	defer func() { _ = cuda.Destroy() }()
	// The default times every convolution algorithm anew for each input size,
	// and TF32 would take the features away from those the model was trained on.
	if err := cuda.Update(map[string]string{"cudnn_conv_algo_search": "HEURISTIC", "use_tf32": "0"}); err != nil {
		return err
	}
	return settings.AppendExecutionProviderCUDA(cuda)
}

func (s *Session) load(path string, settings *onnxruntime.SessionOptions) (err error) {
	if len(s.Inputs) == 0 || len(s.Outputs) == 0 {
		inputs, outputs, err := onnxruntime.GetInputOutputInfoWithOptions(path, settings)
		if err != nil {
			return err
		}
		if len(inputs) == 0 || len(outputs) == 0 {
			return errors.New("it lacks an input or an output")
		}
		s.Inputs, s.Outputs = describedPorts(inputs), describedPorts(outputs)
	}
	s.session, err = onnxruntime.NewDynamicAdvancedSession(path, portNames(s.Inputs), portNames(s.Outputs), settings)
	return err
}

// Run takes a tensor for each of Inputs and returns one for each of Outputs.
// Elements are converted from and to the model's own types.
func (s *Session) Run(inputs ...Tensor) ([]Tensor, error) {
	values := make([]onnxruntime.Value, len(s.Outputs))
	defer destroy(values)
	if err := s.run(inputs, values); err != nil {
		return nil, err
	}
	outputs := make([]Tensor, len(values))
	for i, value := range values {
		var err error
		if outputs[i], err = fromValue(value); err != nil {
			return nil, fmt.Errorf("output %q: %w", s.Outputs[i].Name, err)
		}
	}
	return outputs, nil
}

// RunInto is Run for float32 outputs whose shapes are known. It writes
// straight into the caller's memory.
func (s *Session) RunInto(inputs, outputs []Tensor) error {
	values := make([]onnxruntime.Value, len(outputs))
	defer destroy(values)
	for i, output := range outputs {
		var err error
		if values[i], err = output.toValue(onnxruntime.TensorElementDataTypeFloat); err != nil {
			return fmt.Errorf("output %d: %w", i, err)
		}
	}
	return s.run(inputs, values)
}

func (s *Session) run(inputs []Tensor, outputs []onnxruntime.Value) error {
	if len(inputs) != len(s.Inputs) {
		return fmt.Errorf("the model takes %d inputs, not %d", len(s.Inputs), len(inputs))
	}
	values := make([]onnxruntime.Value, len(inputs))
	defer destroy(values)
	for i, input := range inputs {
		var err error
		if values[i], err = input.toValue(s.Inputs[i].typ); err != nil {
			return fmt.Errorf("input %q: %w", s.Inputs[i].Name, err)
		}
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.session == nil {
		return ErrClosed
	}
	if err := s.session.Run(values, outputs); err != nil {
		return errors.New(oneLine(err))
	}
	return nil
}

// Metadata returns what the model's exporter noted under a key, or "".
func (s *Session) Metadata(key string) (string, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.session == nil {
		return "", ErrClosed
	}
	metadata, err := s.session.GetModelMetadata()
	if err != nil {
		return "", err
	}
	value, _, err := metadata.LookupCustomMetadataMap(key)
	return value, errors.Join(err, metadata.Destroy())
}

// Close waits for runs in progress and frees the model. It may be repeated.
func (s *Session) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.session == nil {
		return nil
	}
	session := s.session
	s.session = nil
	return session.Destroy()
}

func floatPorts(names []string) []Port {
	ports := make([]Port, len(names))
	for i, name := range names {
		ports[i] = Port{Name: name, typ: onnxruntime.TensorElementDataTypeFloat}
	}
	return ports
}

func describedPorts(infos []onnxruntime.InputOutputInfo) []Port {
	ports := make([]Port, len(infos))
	for i, info := range infos {
		ports[i] = Port{Name: info.Name, Shape: info.Dimensions, typ: info.DataType}
	}
	return ports
}

func portNames(ports []Port) []string {
	names := make([]string, len(ports))
	for i, port := range ports {
		names[i] = port.Name
	}
	return names
}

// oneLine flattens ONNX Runtime's messages, which may span several lines.
func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }
