//go:build !amd64 || !cgo

package mbconv

// Available reports whether this processor can run the kernels.
func Available() bool { return false }

// New returns nil, because there are no kernels for this processor.
func New([]Block, int) Runner { return nil }
