//go:build !cgo

package ort

// The compiler's complaint about this line is the message.
const _ int = "physeg's tracker needs cgo: install a C compiler and set CGO_ENABLED=1"
