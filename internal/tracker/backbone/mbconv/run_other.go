//go:build !amd64 || !cgo

package mbconv

// New returns nil, because there are no kernels for this processor.
func New([]Block, int) Runner { return nil }
