//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// Every n is a positive multiple of eight.

#define BROADCAST(argument, v) MOVWU argument, R16; VDUP R16, v.S4

// func dotSIMD(a, b *float32, n int) float32
TEXT ·dotSIMD(SB), NOSPLIT, $0-28
	MOVD a+0(FP), R0
	MOVD b+8(FP), R1
	MOVD n+16(FP), R2
	VEOR V0.B16, V0.B16, V0.B16
	VEOR V1.B16, V1.B16, V1.B16

loop:
	VLD1.P 32(R0), [V2.S4, V3.S4]
	VLD1.P 32(R1), [V4.S4, V5.S4]
	VFMLA  V2.S4, V4.S4, V0.S4
	VFMLA  V3.S4, V5.S4, V1.S4
	SUBS   $8, R2
	BNE    loop
	FADD4(0, 1, 0)
	FADDP4(0, 0, 0)
	FADDP4(0, 0, 0)
	FMOVS  F0, ret+24(FP)
	RET

// func scaleSIMD(x *float32, n int, alpha float32)
TEXT ·scaleSIMD(SB), NOSPLIT, $0-20
	MOVD x+0(FP), R0
	MOVD n+8(FP), R1
	BROADCAST(alpha+16(FP), V2)

loop:
	VLD1   (R0), [V0.S4, V1.S4]
	FMUL4(0, 2, 0)
	FMUL4(1, 2, 1)
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $8, R1
	BNE    loop
	RET

// func mixSIMD(dst, a, b *float32, dstStride, aStride, bStride, rows, n int, wa, wb float32)
TEXT ·mixSIMD(SB), NOSPLIT, $0-72
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD dstStride+24(FP), R3
	MOVD aStride+32(FP), R4
	MOVD bStride+40(FP), R5
	MOVD rows+48(FP), R6
	MOVD n+56(FP), R7
	BROADCAST(wa+64(FP), V4)
	BROADCAST(wb+68(FP), V5)
	SUB  R7, R3
	SUB  R7, R4
	SUB  R7, R5

row:
	MOVD R7, R8

loop:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	FMUL4(0, 4, 0)
	FMUL4(1, 4, 1)
	VFMLA  V2.S4, V5.S4, V0.S4
	VFMLA  V3.S4, V5.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $8, R8
	BNE    loop
	ADD    R3<<2, R0
	ADD    R4<<2, R1
	ADD    R5<<2, R2
	SUBS   $1, R6
	BNE    row
	RET

// func gateSIMD(dst, x, gate *float32, n int)
TEXT ·gateSIMD(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD gate+16(FP), R2
	MOVD n+24(FP), R3
	VEOR V2.B16, V2.B16, V2.B16

loop:
	VLD1.P 16(R1), [V0.S4]
	VLD1.P 16(R2), [V1.S4]
	FCMGT4(1, 2, 1)
	VAND   V1.B16, V0.B16, V0.B16
	VST1.P [V0.S4], 16(R0)
	SUBS   $4, R3
	BNE    loop
	RET

// func maxSIMD(x *float32, n int, floor float32) float32
TEXT ·maxSIMD(SB), NOSPLIT, $0-28
	MOVD x+0(FP), R0
	MOVD n+8(FP), R1
	BROADCAST(floor+16(FP), V0)

loop:
	VLD1.P 16(R0), [V1.S4]
	FCMGT4(1, 0, 2)
	VBIT   V2.B16, V1.B16, V0.B16 // a NaN is never greater
	SUBS   $4, R1
	BNE    loop
	FMAXV4(0, 0)
	FMOVS  F0, ret+24(FP)
	RET

#define HORNER(coefficient, sum, next) VMOV coefficient.B16, next.B16; VFMLA V0.S4, sum.S4, next.S4

// exp(x) = 2ᵏ·exp(r) with k = round(x·log₂e) and r = x − k·ln 2.
//
// func expSIMD(x *float32, n int, constants *float32)
TEXT ·expSIMD(SB), NOSPLIT, $0-24
	MOVD    x+0(FP), R0
	MOVD    n+8(FP), R1
	MOVD    constants+16(FP), R2
	VLD4R.P 16(R2), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD4R.P 16(R2), [V20.S4, V21.S4, V22.S4, V23.S4]
	VLD3R   (R2), [V24.S4, V25.S4, V26.S4]
	VEOR    V27.B16, V27.B16, V27.B16

loop:
	VLD1   (R0), [V0.S4]
	FCMGT4(16, 0, 4) // x < expMin
	FMAX4(0, 16, 0)
	FMIN4(0, 17, 0)
	FMUL4(0, 18, 1)
	FRINTN4(1, 1)
	VFMLS  V19.S4, V1.S4, V0.S4
	VFMLS  V20.S4, V1.S4, V0.S4
	HORNER(V22, V21, V2)
	HORNER(V23, V2, V3)
	HORNER(V24, V3, V2)
	HORNER(V25, V2, V3)
	HORNER(V26, V3, V2)
	HORNER(V26, V2, V3)
	FCVTZS4(1, 1)
	VSHL   $23, V1.S4, V1.S4
	VADD   V1.S4, V3.S4, V3.S4
	VBIT   V4.B16, V27.B16, V3.B16
	VST1.P [V3.S4], 16(R0)
	SUBS   $4, R1
	BNE    loop
	RET
