#include "textflag.h"

// func differenceSumsAVX2(out *sums, before *float32, beforeStride int, weights *[4]float32, now, dx, dy *float32, stride int)
TEXT ·differenceSumsAVX2(SB), NOSPLIT, $0-64
	MOVQ before+8(FP), SI
	MOVQ beforeStride+16(FP), R8
	MOVQ weights+24(FP), AX
	MOVQ now+32(FP), DI
	MOVQ dx+40(FP), R10
	MOVQ dy+48(FP), R11
	MOVQ stride+56(FP), R9
	VBROADCASTSS 0(AX), Y0
	VBROADCASTSS 4(AX), Y1
	VBROADCASTSS 8(AX), Y2
	VBROADCASTSS 12(AX), Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7
	XORQ BX, BX
	MOVQ $8, CX

row:
	VMULPS      (SI), Y0, Y8
	VFMADD231PS 4(SI), Y1, Y8
	LEAQ        (SI)(R8*4), SI
	VFMADD231PS (SI), Y2, Y8
	VFMADD231PS 4(SI), Y3, Y8
	VSUBPS      (DI)(BX*4), Y8, Y8
	VADDPS      Y8, Y4, Y4
	VFMADD231PS Y8, Y8, Y5
	VFMADD231PS (R10)(BX*4), Y8, Y6
	VFMADD231PS (R11)(BX*4), Y8, Y7
	ADDQ        R9, BX
	DECQ        CX
	JNZ         row

	// Reduce the four accumulators to one lane each.
	VHADDPS      Y5, Y4, Y4
	VHADDPS      Y7, Y6, Y6
	VHADDPS      Y6, Y4, Y4
	VEXTRACTF128 $1, Y4, X5
	VADDPS       X5, X4, X4
	MOVQ         out+0(FP), AX
	VMOVUPS      X4, (AX)
	VZEROUPPER
	RET

// func blendPatchAVX2(u, v, total, now *float32, stride int, before *float32, beforeStride int, offsetU, offsetV, floor float32)
TEXT ·blendPatchAVX2(SB), NOSPLIT, $0-68
	MOVQ         u+0(FP), R10
	MOVQ         v+8(FP), R11
	MOVQ         total+16(FP), DX
	MOVQ         now+24(FP), DI
	MOVQ         stride+32(FP), R9
	MOVQ         before+40(FP), SI
	MOVQ         beforeStride+48(FP), R8
	VBROADCASTSS offsetU+56(FP), Y0
	VBROADCASTSS offsetV+60(FP), Y1
	VBROADCASTSS floor+64(FP), Y2
	VDIVPS       Y2, Y2, Y3 // 1
	VPCMPEQD     Y4, Y4, Y4
	VPSRLD       $1, Y4, Y4 // all but the sign
	XORQ         BX, BX
	MOVQ         $8, CX

row:
	VMOVUPS     (SI), Y5
	VSUBPS      (DI)(BX*4), Y5, Y5
	VANDPS      Y4, Y5, Y5
	VADDPS      Y2, Y5, Y5
	VDIVPS      Y5, Y3, Y5
	VMOVUPS     (R10)(BX*4), Y6
	VFMADD231PS Y5, Y0, Y6
	VMOVUPS     Y6, (R10)(BX*4)
	VMOVUPS     (R11)(BX*4), Y7
	VFMADD231PS Y5, Y1, Y7
	VMOVUPS     Y7, (R11)(BX*4)
	VADDPS      (DX)(BX*4), Y5, Y5
	VMOVUPS     Y5, (DX)(BX*4)
	LEAQ        (SI)(R8*4), SI
	ADDQ        R9, BX
	DECQ        CX
	JNZ         row
	VZEROUPPER
	RET

// 0 to 7, then 8, 1 and 0.5.
DATA counting<>+0(SB)/8, $0x3f80000000000000
DATA counting<>+8(SB)/8, $0x4040000040000000
DATA counting<>+16(SB)/8, $0x40a0000040800000
DATA counting<>+24(SB)/8, $0x40e0000040c00000
DATA counting<>+32(SB)/8, $0x3f80000041000000
DATA counting<>+40(SB)/4, $0x3f000000
GLOBL counting<>(SB), RODATA, $44

// AXIS clamps the position p to [0, top], clears the lanes of Y8 where that moved it by over 0.5, and splits it into a whole
// number i, at most top − 1, and a fraction left in p. NaN becomes 0, so that no lane can read beyond the plane.
#define AXIS(p, top, i) \
	VXORPS       Y9, Y9, Y9; \
	VMAXPS       Y9, p, i; \
	VMINPS       top, i, i; \
	VSUBPS       i, p, Y9; \
	VSUBPS       p, i, p; \
	VMAXPS       p, Y9, Y9; \
	VBROADCASTSS counting<>+40(SB), p; \
	VCMPPS       $2, p, Y9, Y9; \
	VANDPS       Y9, Y8, Y8; \
	VBROADCASTSS counting<>+36(SB), Y9; \
	VSUBPS       Y9, top, Y9; \
	VMINPS       Y9, i, Y9; \
	VROUNDPS     $3, Y9, Y9; \
	VSUBPS       Y9, i, p; \
	VCVTTPS2DQ   Y9, i

// PAIRS loads two neighbours for each of the four indices at off(SP).
#define PAIRS(off, base, x, y) \
	MOVL        off+0(SP), AX; \
	VMOVQ       (base)(AX*4), x; \
	MOVL        off+4(SP), AX; \
	VMOVHPS     (base)(AX*4), x, x; \
	MOVL        off+16(SP), AX; \
	VMOVQ       (base)(AX*4), X9; \
	MOVL        off+20(SP), AX; \
	VMOVHPS     (base)(AX*4), X9, X9; \
	VINSERTF128 $1, X9, y, y

// ROW interpolates along one row of the plane into out.
#define ROW(base, out) \
	PAIRS(0, base, X12, Y12); \
	PAIRS(8, base, X13, Y13); \
	VSHUFPS     $0x88, Y13, Y12, out; \
	VSHUFPS     $0xdd, Y13, Y12, Y12; \
	VSUBPS      out, Y12, Y12; \
	VFMADD231PS Y12, Y6, out

// func warpRowAVX2(dst, u, v *float32, n int, pix *float32, width, height int, r *warpRow)
TEXT ·warpRowAVX2(SB), NOSPLIT, $32-64
	MOVQ         dst+0(FP), DI
	MOVQ         u+8(FP), R8
	MOVQ         v+16(FP), R9
	MOVQ         n+24(FP), CX
	MOVQ         pix+32(FP), SI
	MOVQ         width+40(FP), AX
	MOVQ         r+56(FP), R10
	LEAQ         (SI)(AX*4), DX
	VMOVQ        AX, X0
	VPBROADCASTD X0, Y0
	VBROADCASTSS counting<>+36(SB), Y9
	VCVTDQ2PS    Y0, Y1
	VSUBPS       Y9, Y1, Y1
	MOVQ         height+48(FP), AX
	VMOVQ        AX, X2
	VPBROADCASTD X2, Y2
	VCVTDQ2PS    Y2, Y2
	VSUBPS       Y9, Y2, Y2
	VMOVUPS      counting<>+0(SB), Y3
	VBROADCASTSS 8(R10), Y4
	VBROADCASTSS 12(R10), Y5
	XORQ         BX, BX

eight:
	VBROADCASTSS 0(R10), Y6
	VFMADD231PS  Y3, Y4, Y6
	VFMADD231PS  (R8)(BX*4), Y5, Y6
	VBROADCASTSS 4(R10), Y7
	VFMADD231PS  (R9)(BX*4), Y5, Y7
	VPCMPEQD     Y8, Y8, Y8
	AXIS(Y6, Y1, Y10)
	AXIS(Y7, Y2, Y11)
	VPMULLD      Y0, Y11, Y11
	VPADDD       Y10, Y11, Y11
	VMOVDQU      Y11, 0(SP)
	ROW(SI, Y10)
	ROW(DX, Y11)
	VSUBPS       Y10, Y11, Y11
	VFMADD231PS  Y11, Y7, Y10
	VANDPS       Y8, Y10, Y10
	VMOVUPS      Y10, (DI)(BX*4)
	VBROADCASTSS counting<>+32(SB), Y9
	VADDPS       Y9, Y3, Y3
	ADDQ         $8, BX
	CMPQ         BX, CX
	JLT          eight
	VZEROUPPER
	RET
