// Package simd says which vector instructions the assembly kernels may use.
package simd

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has both AVX2 and FMA. It is false on all but x86.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA
