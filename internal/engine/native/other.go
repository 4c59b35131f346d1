//go:build !amd64 || !cgo

package native

import (
	"errors"

	"github.com/physeg/physeg/internal/engine/ort"
)

// Open fails, because there are no kernels for this processor.
func Open(string, ort.Options) (*ort.Session, error) { return nil, errors.ErrUnsupported }
