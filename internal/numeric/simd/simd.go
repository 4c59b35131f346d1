// Package simd says which vector instructions the assembly kernels may use.
package simd

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has both AVX2 and FMA. It is false on all but x86.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// AVX512 reports whether it also has AVX-512 with VNNI, which leaves out the first processors that slowed their clocks for it.
// These kernels give the same bits as those for AVX2.
var AVX512 = AVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VNNI
