package native

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/physeg/physeg/internal/engine/onnx"
	"github.com/physeg/physeg/internal/engine/ort"
	"github.com/physeg/physeg/internal/numeric/parallel"
)

// Session is a loaded model, and behaves as an ort.Session does. It may run on many goroutines at once.
type Session struct {
	inputs, outputs []string
	nodes           []node
	constants       map[string]value
	threads         int

	mu     sync.RWMutex // keeps Close from freeing weights that are in use
	memory *arena
}

// machines are shared by all sessions, which seldom run at the same time.
var machines parallel.Pool[machine]

// Open loads a model whose inputs and outputs the options name. Serves must be true.
func Open(path string, options ort.Options) (_ *Session, err error) {
	file, err := mapFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, unmap(file)) }()
	s := &Session{inputs: options.Inputs, outputs: options.Outputs, threads: max(options.Threads, 1)}
	// Packing adds an eighth to the weights, and what is not used takes no memory.
	if s.memory, err = newArena(2 * len(file)); err != nil {
		return nil, err
	}
	if err := s.load(file); err != nil {
		return nil, errors.Join(&os.PathError{Op: "load", Path: path, Err: err}, s.Close())
	}
	return s, nil
}

func (s *Session) load(file []byte) error {
	model, err := onnx.Read(file)
	if err != nil {
		return err
	}
	nodes := keepChannelsLast(model.Nodes)
	s.nodes, s.constants = make([]node, len(nodes)), map[string]value{}
	err = parallel.Try(len(nodes), s.threads, func(i int) (err error) {
		s.nodes[i], err = prepare(s.memory, nodes[i], model.Constants)
		return err
	})
	for _, n := range s.nodes {
		for _, name := range n.inputs {
			if c, is := model.Constants[name]; is && c.Type == onnx.Int64 {
				s.constants[name] = value{integers: c.Integers()}
			} else if is {
				s.constants[name] = given(c.Shape, s.memory.copy(c.Floats()))
			}
		}
	}
	return err
}

// Run takes a tensor for each input and returns one for each output.
func (s *Session) Run(inputs ...ort.Tensor) ([]ort.Tensor, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.memory == nil {
		return nil, ort.ErrClosed
	}
	values := make(map[string]value, len(s.nodes)+len(inputs))
	for i, name := range s.inputs {
		shape := convert[int](inputs[i].Shape)
		if count(shape) != len(inputs[i].Data) || len(inputs[i].Data) == 0 {
			return nil, fmt.Errorf("input %q: %d values do not fit the shape %v", name, len(inputs[i].Data), shape)
		}
		values[name] = given(shape, inputs[i].Data)
	}
	var p plan
	for _, n := range s.nodes {
		in := make([]value, len(n.inputs))
		for i, name := range n.inputs {
			var computed bool
			if in[i], computed = values[name]; !computed {
				in[i] = s.constants[name]
			}
		}
		values[n.output] = n.plan(&p, in)
	}
	outputs := make([]ort.Tensor, len(s.outputs))
	for i, name := range s.outputs {
		v := p.compact(values[name])
		if v.data == nil {
			v.data = make([]float32, v.size)
		}
		outputs[i] = ort.Tensor{Shape: convert[int64](v.shape), Data: v.data}
	}
	m := machines.Get()
	defer machines.Put(m)
	m.execute(&p, s.threads)
	return outputs, nil
}

func convert[To, From int | int64](from []From) []To {
	to := make([]To, len(from))
	for i, n := range from {
		to[i] = To(n)
	}
	return to
}

// Close waits for runs in progress and frees the model. It may be repeated.
func (s *Session) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.memory == nil {
		return nil
	}
	memory := s.memory
	s.memory = nil
	return unmap(memory.bytes)
}
