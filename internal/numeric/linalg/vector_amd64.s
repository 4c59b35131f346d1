//go:build !purego

#include "textflag.h"

// Every n is a positive multiple of eight.

// REDUCE folds the lanes of Y0 into the first.
#define REDUCE(OP) \
	VEXTRACTF128 $1, Y0, X1; \
	OP X1, X0, X0; \
	VPERMILPS $0x4e, X0, X1; \
	OP X1, X0, X0; \
	VPERMILPS $0xb1, X0, X1; \
	OP X1, X0, X0

#define DOT(offset, sum) VMOVUPS offset(SI), Y4; VFMADD231PS offset(DI), Y4, sum

// func dotSIMD(a, b *float32, n int) float32
TEXT ·dotSIMD(SB), NOSPLIT, $0-28
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DI
	MOVQ   n+16(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

four:
	CMPQ CX, $32
	JLT  one
	DOT(0, Y0)
	DOT(32, Y1)
	DOT(64, Y2)
	DOT(96, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $32, CX
	JMP  four

one:
	SUBQ $8, CX
	JLT  done
	DOT(0, Y0)
	ADDQ $32, SI
	ADDQ $32, DI
	JMP  one

done:
	VADDPS Y1, Y0, Y0
	VADDPS Y3, Y2, Y2
	VADDPS Y2, Y0, Y0
	REDUCE(VADDPS)
	VZEROUPPER
	MOVSS  X0, ret+24(FP)
	RET

// func dotRowsAVX2(dst, rows, x *float32, count, n, stride int)
TEXT ·dotRowsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), R8
	MOVQ rows+8(FP), R9
	MOVQ count+24(FP), DX
	MOVQ stride+40(FP), R10

row:
	MOVQ   R9, SI
	MOVQ   x+16(FP), DI
	MOVQ   n+32(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

four:
	DOT(0, Y0)
	DOT(32, Y1)
	DOT(64, Y2)
	DOT(96, Y3)
	ADDQ   $128, SI
	ADDQ   $128, DI
	SUBQ   $32, CX
	JNZ    four
	VADDPS Y1, Y0, Y0
	VADDPS Y3, Y2, Y2
	VADDPS Y2, Y0, Y0
	REDUCE(VADDPS)
	VMOVSS X0, (R8)
	ADDQ   $4, R8
	LEAQ   (R9)(R10*4), R9
	DECQ   DX
	JNZ    row
	VZEROUPPER
	RET

// func scaleSIMD(x *float32, n int, alpha float32)
TEXT ·scaleSIMD(SB), NOSPLIT, $0-20
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	VBROADCASTSS alpha+16(FP), Y0

loop:
	VMULPS  (DI), Y0, Y1
	VMOVUPS Y1, (DI)
	ADDQ    $32, DI
	SUBQ    $8, CX
	JNZ     loop
	VZEROUPPER
	RET

// func mixSIMD(dst, a, b *float32, dstStride, aStride, bStride, rows, n int, wa, wb float32)
TEXT ·mixSIMD(SB), NOSPLIT, $0-72
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         b+16(FP), BX
	MOVQ         dstStride+24(FP), R8
	MOVQ         aStride+32(FP), R9
	MOVQ         bStride+40(FP), R10
	MOVQ         rows+48(FP), DX
	MOVQ         n+56(FP), CX
	VBROADCASTSS wa+64(FP), Y0
	VBROADCASTSS wb+68(FP), Y1

row:
	XORQ AX, AX

loop:
	VMULPS      (SI)(AX*4), Y0, Y2
	VFMADD231PS (BX)(AX*4), Y1, Y2
	VMOVUPS     Y2, (DI)(AX*4)
	ADDQ        $8, AX
	CMPQ        AX, CX
	JLT         loop
	LEAQ        (DI)(R8*4), DI
	LEAQ        (SI)(R9*4), SI
	LEAQ        (BX)(R10*4), BX
	DECQ        DX
	JNZ         row
	VZEROUPPER
	RET

// func gateSIMD(dst, x, gate *float32, n int)
TEXT ·gateSIMD(SB), NOSPLIT, $0-32
	MOVQ   dst+0(FP), DI
	MOVQ   x+8(FP), SI
	MOVQ   gate+16(FP), BX
	MOVQ   n+24(FP), CX
	VXORPS Y0, Y0, Y0
	XORQ   AX, AX

loop:
	VCMPPS  $1, (BX)(AX*4), Y0, Y1 // 0 < gate
	VANDPS  (SI)(AX*4), Y1, Y1
	VMOVUPS Y1, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET

// func maxSIMD(x *float32, n int, floor float32) float32
TEXT ·maxSIMD(SB), NOSPLIT, $0-28
	MOVQ         x+0(FP), SI
	MOVQ         n+8(FP), CX
	VBROADCASTSS floor+16(FP), Y0

loop:
	VMOVUPS (SI), Y1
	VMAXPS  Y0, Y1, Y0 // Y0 when Y1 is NaN
	ADDQ    $32, SI
	SUBQ    $8, CX
	JNZ     loop
	REDUCE(VMAXPS)
	VZEROUPPER
	MOVSS   X0, ret+24(FP)
	RET

// exp(x) = 2ᵏ·exp(r) with k = round(x·log₂e) and r = x − k·ln 2.
//
// func expSIMD(x *float32, n int, constants *float32)
TEXT ·expSIMD(SB), NOSPLIT, $0-24
	MOVQ         x+0(FP), DI
	MOVQ         n+8(FP), CX
	MOVQ         constants+16(FP), AX
	VBROADCASTSS 0(AX), Y4
	VBROADCASTSS 4(AX), Y5
	VBROADCASTSS 8(AX), Y6
	VBROADCASTSS 12(AX), Y7
	VBROADCASTSS 16(AX), Y8
	VBROADCASTSS 20(AX), Y9
	VBROADCASTSS 24(AX), Y10
	VBROADCASTSS 28(AX), Y11
	VBROADCASTSS 32(AX), Y12
	VBROADCASTSS 36(AX), Y13
	VBROADCASTSS 40(AX), Y14

loop:
	VMOVUPS      (DI), Y0
	VCMPPS       $1, Y4, Y0, Y3 // x < expMin
	VMAXPS       Y0, Y4, Y0
	VMINPS       Y0, Y5, Y0
	VMULPS       Y6, Y0, Y1
	VROUNDPS     $0, Y1, Y1
	VFNMADD231PS Y7, Y1, Y0
	VFNMADD231PS Y8, Y1, Y0
	VMOVAPS      Y9, Y2
	VFMADD213PS  Y10, Y0, Y2
	VFMADD213PS  Y11, Y0, Y2
	VFMADD213PS  Y12, Y0, Y2
	VFMADD213PS  Y13, Y0, Y2
	VFMADD213PS  Y14, Y0, Y2
	VFMADD213PS  Y14, Y0, Y2
	VCVTPS2DQ    Y1, Y1
	VPSLLD       $23, Y1, Y1
	VPADDD       Y1, Y2, Y2
	VANDNPS      Y2, Y3, Y2
	VMOVUPS      Y2, (DI)
	ADDQ         $32, DI
	SUBQ         $8, CX
	JNZ          loop
	VZEROUPPER
	RET
