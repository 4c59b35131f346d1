//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The kernels that run once for a problem.

// TRANSPOSE transposes the 4×4 block in Y0 to Y3.
#define TRANSPOSE \
	VUNPCKLPD  Y1, Y0, Y4;        \
	VUNPCKHPD  Y1, Y0, Y5;        \
	VUNPCKLPD  Y3, Y2, Y6;        \
	VUNPCKHPD  Y3, Y2, Y7;        \
	VPERM2F128 $0x20, Y6, Y4, Y0; \
	VPERM2F128 $0x20, Y7, Y5, Y1; \
	VPERM2F128 $0x31, Y6, Y4, Y2; \
	VPERM2F128 $0x31, Y7, Y5, Y3

// LOAD_LANES sets R8 to R11 to the four slices at AX, and BX to the byte offset
// of their last vector. That one overlaps the one before, so there is no tail.
#define LOAD_LANES \
	MOVQ (0*SLICE)(AX), R8;  \
	MOVQ (1*SLICE)(AX), R9;  \
	MOVQ (2*SLICE)(AX), R10; \
	MOVQ (3*SLICE)(AX), R11; \
	MOVQ LEN(AX), BX;        \
	LEAQ -32(BX*8), BX;      \
	XORQ CX, CX

#define NEXT_BLOCK(loop) \
	CMPQ CX, BX;  \
	LEAQ 32(CX), CX; \
	JLT  loop

// func packAVX2(dst []float64, from *[lanes][]float64)
TEXT ·packAVX2(SB), NOSPLIT, $0-32
	MOVQ dst_base+0(FP), DI
	MOVQ from+24(FP), AX
	LOAD_LANES

block:
	CMPQ    CX, BX
	CMOVQGT BX, CX
	VMOVUPD (R8)(CX*1), Y0
	VMOVUPD (R9)(CX*1), Y1
	VMOVUPD (R10)(CX*1), Y2
	VMOVUPD (R11)(CX*1), Y3
	TRANSPOSE
	VMOVUPD Y0, (DI)(CX*4)
	VMOVUPD Y1, 32(DI)(CX*4)
	VMOVUPD Y2, 64(DI)(CX*4)
	VMOVUPD Y3, 96(DI)(CX*4)
	NEXT_BLOCK(block)
	VZEROUPPER
	RET

// func unpackAVX2(to *[lanes][]float64, src []float64)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-32
	MOVQ to+0(FP), AX
	MOVQ src_base+8(FP), SI
	LOAD_LANES

block:
	CMPQ    CX, BX
	CMOVQGT BX, CX
	VMOVUPD (SI)(CX*4), Y0
	VMOVUPD 32(SI)(CX*4), Y1
	VMOVUPD 64(SI)(CX*4), Y2
	VMOVUPD 96(SI)(CX*4), Y3
	TRANSPOSE
	VMOVUPD Y0, (R8)(CX*1)
	VMOVUPD Y1, (R9)(CX*1)
	VMOVUPD Y2, (R10)(CX*1)
	VMOVUPD Y3, (R11)(CX*1)
	NEXT_BLOCK(block)
	VZEROUPPER
	RET

// func scanAVX2(state *grid) bool
TEXT ·scanAVX2(SB), NOSPLIT, $0-9
	LOAD_GRID(grid_least)
	MOVQ   grid_cost(AX), SI
	MOVQ   grid_least(AX), R8
	MOVQ   grid_next(AX), R9
	SPLAT(INFINITY, X14, Y14)
	VXORPD Y13, Y13, Y13      // every c − c ORed together: zero only if all are finite
	XORQ   DI, DI

row:
	VMOVAPD Y14, Y0
	VMOVAPD Y14, Y1
	XORQ    CX, CX

columns:
	// A tie turns the candidate for next into a NaN, and VMINPD then keeps Y1.
	VMOVUPD (SI)(CX*1), Y2
	VCMPPD  EQUAL, Y0, Y2, Y3
	VMAXPD  Y0, Y2, Y4
	VORPD   Y3, Y4, Y4
	VMINPD  Y1, Y4, Y1
	VMINPD  Y2, Y0, Y0
	VSUBPD  Y2, Y2, Y2
	VORPD   Y2, Y13, Y13
	NEXT_COLUMNS(columns)
	VMOVUPD Y0, (R8)(DI*1)
	VMOVUPD Y1, (R9)(DI*1)
	ADDQ    BX, SI
	NEXT_QUAD(row)

	VPTEST Y13, Y13
	SETEQ  ret+8(FP)
	VZEROUPPER
	RET

// func prepareAVX2(state *grid, start float64)
TEXT ·prepareAVX2(SB), NOSPLIT, $0-16
	LOAD_GRID(grid_least)
	MOVQ         grid_padding(AX), R8
	MOVQ         grid_inverseCost(AX), R9
	MOVQ         (grid_step+step_w)(AX), R10
	MOVQ         grid_least(AX), R11
	MOVQ         (grid_step+step_inverseSum)(AX), R12
	MOVQ         grid_cost(AX), SI
	SUBQ         BX, SI                   // cost has no slack row
	VBROADCASTSD start+8(FP), Y12
	VMOVUPD      grid_offset(AX), Y13
	SPLAT(ONE, X14, Y14)
	XORQ         CX, CX

columns:
	VMOVUPD (R9)(CX*1), Y0
	VMOVUPD Y0, (R10)(CX*1)
	VADDPD  (R8)(CX*1), Y13, Y2
	LEAQ    (CX)(BX*1), DX
	XORQ    DI, DI

row:
	VMOVUPD (SI)(DX*1), Y1
	VSUBPD  (R11)(DI*1), Y1, Y1
	VADDPD  Y2, Y1, Y1
	VDIVPD  Y1, Y13, Y1
	VMOVUPD Y1, (R9)(DX*1)
	VMULPD  Y12, Y1, Y1
	VMOVUPD Y1, (R10)(DX*1)
	VADDPD  Y1, Y0, Y0
	NEXT_ROW(row)

	VDIVPD  Y0, Y14, Y0
	VMOVUPD Y0, (R12)(CX*1)
	NEXT_COLUMNS(columns)
	VZEROUPPER
	RET

// func measureAVX2(state *grid, floor, slackCost float64)
TEXT ·measureAVX2(SB), NOSPLIT, $0-24
	LOAD_GRID(grid_least)
	MOVQ         grid_work(AX), R8    // the columns' prices
	LEAQ         (R8)(BX*1), R9       // and their sums
	MOVQ         (grid_step+step_y)(AX), R11
	MOVQ         grid_padding(AX), SI
	VBROADCASTSD slackCost+16(FP), Y1
	VBROADCASTSD floor+8(FP), Y12
	SPLAT(INFINITY, X13, Y13)
	VXORPD       Y14, Y14, Y14
	VXORPD       Y0, Y0, Y0
	XORQ         CX, CX

prices:
	VSUBPD  (R11)(CX*1), Y1, Y2
	VMAXPD  Y2, Y14, Y2
	VMULPD  grid_offset(AX), Y2, Y2
	VADDPD  Y2, Y0, Y0
	VADDPD  (SI)(CX*1), Y2, Y2
	VMOVUPD Y2, (R8)(CX*1)
	VMOVUPD Y14, (R9)(CX*1)
	NEXT_COLUMNS(prices)
	VMOVUPD Y0, (grid_measures+measures_prices)(AX)

	MOVQ   grid_cost(AX), SI
	MOVQ   grid_x(AX), R10
	MOVQ   (grid_step+step_w)(AX), R12
	VXORPD Y9, Y9, Y9        // the excess
	XORQ   DI, DI

row:
	ADDQ    BX, R12
	MOVQ    grid_least(AX), DX
	VMOVUPD (DX)(DI*1), Y0
	MOVQ    (grid_step+step_p)(AX), DX
	VMOVUPD 32(DX)(DI*1), Y5
	VXORPD  Y1, Y1, Y1         // the row's sum
	VMOVAPD Y13, Y2            // its cheapest priced column
	XORQ    CX, CX

columns:
	VADDPD      (R11)(CX*1), Y5, Y3
	VMULPD      (R12)(CX*1), Y3, Y3
	VCMPPD      NOT_AT_MOST, Y12, Y3, Y4
	VANDPD      Y4, Y3, Y3
	VMOVUPD     Y3, (R10)(CX*1)
	VADDPD      Y3, Y1, Y1
	VADDPD      (R9)(CX*1), Y3, Y4
	VMOVUPD     Y4, (R9)(CX*1)
	VMOVUPD     (SI)(CX*1), Y4
	VSUBPD      Y0, Y4, Y4
	VMULPD      Y4, Y3, Y3
	VADDPD      Y3, Y9, Y9
	VADDPD      (R8)(CX*1), Y4, Y4
	VMINPD      Y4, Y2, Y2
	NEXT_COLUMNS(columns)

	MOVQ    (grid_measures+measures_rowSums)(AX), DX
	VMOVUPD Y1, (DX)(DI*1)
	MOVQ    (grid_measures+measures_cheapest)(AX), DX
	VMOVUPD Y2, (DX)(DI*1)
	ADDQ    BX, SI
	ADDQ    BX, R10
	NEXT_QUAD(row)
	XORQ    CX, CX

fullest:
	VMAXPD  (R9)(CX*1), Y14, Y14
	NEXT_COLUMNS(fullest)
	VMOVUPD Y14, (grid_measures+measures_fullestColumn)(AX)
	VMOVUPD Y9, (grid_measures+measures_excess)(AX)
	VZEROUPPER
	RET
