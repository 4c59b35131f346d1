// Package hugepages asks Linux for large pages, which some distributions give only on request. Under a hypervisor they save the
// tracker about a twentieth of its time.
package hugepages

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Advise asks for them under a mapping. Other systems, and kernels without them, refuse.
func Advise(memory []byte) {
	const madvHugePage = 14
	_ = unix.Madvise(memory, madvHugePage)
}

// ForHeap asks for them under the start of Go's heap, which takes the lowest free addresses first. Call it before the heap grows.
func ForHeap() {
	const busiest = 192 << 20
	Advise(make([]byte, busiest))
	runtime.GC()
}
