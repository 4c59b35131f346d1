//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The kernels that solve the system and take the step.

// func eliminateAVX2(state *grid)
//
// SI is row i, whose quads are at DI; R10 is row k, whose quads are at R9.
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-8
	LOAD_GRID(grid_step+step_pivots)
	MOVQ (grid_shape+shape_systemStride)(AX), R12
	SHLQ $5, R12
	MOVQ (grid_step+step_system)(AX), SI
	MOVQ (grid_step+step_pivots)(AX), R11
	SPLAT(ONE, X14, Y14)
	XORQ DI, DI

rightHandSide:
	VSUBPD  (32*const_rhsColumn)(SI), Y14, Y0
	VMOVUPD Y0, (32*const_rhsColumn)(SI)
	ADDQ    R12, SI
	NEXT_QUAD(rightHandSide)

pivot:
	SUBQ    R12, SI
	VMOVUPD (32*const_slackColumn)(SI), Y0
	SUBQ    $32, DI
	JZ      lastPivot
	XORQ    R9, R9

sum:
	VADDPD  COUPLING(SI)(R9*1), Y0, Y0
	ADDQ    $32, R9
	CMPQ    R9, DI
	JLT     sum
	VDIVPD  Y0, Y14, Y0
	VMOVUPD Y0, (R11)(DI*1)
	MOVQ    SI, R10

target:
	// The next pivot waits for row i − 1, so that goes first.
	SUBQ   R12, R10
	SUBQ   $32, R9
	LEAQ   COUPLING(R9), BX
	VMULPD (SI)(BX*1), Y0, Y1
	XORQ   CX, CX

update:
	VMOVUPD     (R10)(CX*1), Y2
	VFMADD231PD (SI)(CX*1), Y1, Y2
	VMOVUPD     Y2, (R10)(CX*1)
	NEXT_COLUMNS(update)
	TESTQ       R9, R9
	JNZ         target
	JMP         pivot

lastPivot:
	VDIVPD  Y0, Y14, Y0
	VMOVUPD Y0, (R11)
	MOVQ    (grid_step+step_p)(AX), R8

potential:
	VMOVUPD (32*const_rhsColumn)(SI), Y0
	XORQ    R9, R9
	JMP     moreTerms

term:
	VMOVUPD     COUPLING(SI)(R9*1), Y1
	VFMADD231PD 32(R8)(R9*1), Y1, Y0
	ADDQ        $32, R9

moreTerms:
	CMPQ    R9, DI
	JLT     term
	VMULPD  (R11)(DI*1), Y0, Y0
	VMOVUPD Y0, 32(R8)(DI*1)
	ADDQ    R12, SI
	NEXT_QUAD(potential)
	VZEROUPPER
	RET

// The last two kernels take four vectors of columns at a time while they can, to
// hide latency, and then one.
#define START_COLUMNS \
	LOAD_GRID(grid_step+step_p);              \
	MOVQ (grid_step+step_p)(AX), SI;            \
	MOVQ (grid_step+step_w)(AX), R8;            \
	MOVQ (grid_step+step_inverseSum)(AX), R11;  \
	MOVQ (grid_step+step_y)(AX), R12;           \
	SPLAT(ONE, X14, Y14);           \
	XORQ CX, CX

#define STORE_Y(at, sum) \
	VMULPD  at(R11)(CX*1), sum, sum; \
	VMOVUPD sum, at(R12)(CX*1)

// func priceAVX2(state *grid)
TEXT ·priceAVX2(SB), NOSPLIT, $0-8
	START_COLUMNS
	ADDQ BX, R8

wide:
	UNLESS_ROOM(128, narrow)
	VMOVAPD Y14, Y0
	VMOVAPD Y14, Y1
	VMOVAPD Y14, Y2
	VMOVAPD Y14, Y3
	LEAQ    (R8)(CX*1), DX
	MOVQ    $32, DI

wideRow:
	VMOVUPD      (SI)(DI*1), Y8
	VFNMADD231PD (DX), Y8, Y0
	VFNMADD231PD 32(DX), Y8, Y1
	VFNMADD231PD 64(DX), Y8, Y2
	VFNMADD231PD 96(DX), Y8, Y3
	NEXT_ROW(wideRow)
	STORE_Y(0, Y0)
	STORE_Y(32, Y1)
	STORE_Y(64, Y2)
	STORE_Y(96, Y3)
	ADDQ         $128, CX
	JMP          wide

narrow:
	UNLESS_ROOM(32, done)
	VMOVAPD Y14, Y0
	LEAQ    (R8)(CX*1), DX
	MOVQ    $32, DI

narrowRow:
	VMOVUPD      (SI)(DI*1), Y8
	VFNMADD231PD (DX), Y8, Y0
	NEXT_ROW(narrowRow)
	STORE_Y(0, Y0)
	ADDQ         $32, CX
	JMP          narrow

done:
	VZEROUPPER
	RET

#define LOAD_Y(at, y, sum) \
	VMOVUPD at(R12)(CX*1), y; \
	VXORPD  sum, sum, sum

// MOVE steps one vector of w; p is in Y8. A NaN survives VMAXPD in this order.
#define MOVE(at, y, sum) \
	VADDPD  Y8, y, Y9;             \
	VMULPD  at(R8)(DX*1), Y9, Y9;  \
	VMAXPD  Y9, Y13, Y9;           \
	VMULPD  at(R10)(DX*1), Y9, Y9; \
	VMOVUPD Y9, at(R9)(DX*1);      \
	VADDPD  Y9, sum, sum

#define STORE_INVERSE(at, sum) \
	VDIVPD  sum, Y14, sum; \
	VMOVUPD sum, at(R11)(CX*1)

// func moveAVX2(state *grid, to *step, floor float64)
TEXT ·moveAVX2(SB), NOSPLIT, $0-24
	START_COLUMNS
	MOVQ         grid_inverseCost(AX), R10
	MOVQ         to+8(FP), DX
	MOVQ         step_w(DX), R9
	MOVQ         step_inverseSum(DX), R11
	VBROADCASTSD floor+16(FP), Y13

wide:
	UNLESS_ROOM(128, narrow)
	LOAD_Y(0, Y0, Y4)
	LOAD_Y(32, Y1, Y5)
	LOAD_Y(64, Y2, Y6)
	LOAD_Y(96, Y3, Y7)
	MOVQ CX, DX
	XORQ DI, DI

wideRow:
	VMOVUPD (SI)(DI*1), Y8
	MOVE(0, Y0, Y4)
	MOVE(32, Y1, Y5)
	MOVE(64, Y2, Y6)
	MOVE(96, Y3, Y7)
	NEXT_ROW(wideRow)
	STORE_INVERSE(0, Y4)
	STORE_INVERSE(32, Y5)
	STORE_INVERSE(64, Y6)
	STORE_INVERSE(96, Y7)
	ADDQ    $128, CX
	JMP     wide

narrow:
	UNLESS_ROOM(32, done)
	LOAD_Y(0, Y0, Y4)
	MOVQ CX, DX
	XORQ DI, DI

narrowRow:
	VMOVUPD (SI)(DI*1), Y8
	MOVE(0, Y0, Y4)
	NEXT_ROW(narrowRow)
	STORE_INVERSE(0, Y4)
	ADDQ    $32, CX
	JMP     narrow

done:
	VZEROUPPER
	RET
