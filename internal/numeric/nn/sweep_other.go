//go:build !amd64 || purego

package nn

// In plain Go, the transforms would cost more than they save.
var sweepsAccelerated = false

func (s sweep) run(t transform) { s.runPlain(t, 0) }
