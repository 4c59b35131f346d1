//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// All kernels walk down a panel six rows at a time.
//
//	DI       the panel
//	R8-R13   the six rows of A
//	0-40(SP) the six rows' offsets in C
//	R14      rows left
//	Y0-Y11   sums, or Z0-Z11
#define nextA 48(SP)
#define nextC 56(SP)
#define lineLeft 64(SP)
#define callerMode 72(SP)
#define flushMode 76(SP)

// Denormals, which vanishing gradients produce, cost some processors a hundred
// cycles each, so they are flushed to zero for the length of the call.
#define ENTER \
	MOVQ p+0(FP), DI; \
	VSTMXCSR callerMode; \
	MOVL callerMode, AX; \
	ORL $0x8040, AX; \
	MOVL AX, flushMode; \
	VLDMXCSR flushMode; \
	MOVQ panel_rows(DI), R14; \
	MOVQ panel_a(DI), AX; \
	MOVQ AX, nextA; \
	MOVQ $0, nextC; \
	MOVQ panel_width(DI), AX; \
	MOVQ AX, lineLeft; \
	MOVQ panel_aStep(DI), DX; \
	MOVQ panel_bStep(DI), SI

#define LEAVE \
	VLDMXCSR callerMode; \
	VZEROUPPER

// A short last tile repeats its final row. That is harmless because a tile
// reads everything before it writes anything.
#define TAKE_ROW(row, slot) \
	MOVQ AX, row; \
	MOVQ BX, slot(SP); \
	DECQ R14; \
	JLE 8(PC); \
	ADDQ panel_aRow(DI), AX; \
	ADDQ panel_cRow(DI), BX; \
	DECQ CX; \
	JNZ 4(PC); \
	ADDQ panel_aLineGap(DI), AX; \
	ADDQ panel_cLineGap(DI), BX; \
	MOVQ panel_width(DI), CX

// Leaves AX as the offset along A's rows, BX in B and R15 counting segments.
#define START_TILE \
	MOVQ nextA, AX; \
	MOVQ nextC, BX; \
	MOVQ lineLeft, CX; \
	TAKE_ROW(R8, 0); \
	TAKE_ROW(R9, 8); \
	TAKE_ROW(R10, 16); \
	TAKE_ROW(R11, 24); \
	TAKE_ROW(R12, 32); \
	TAKE_ROW(R13, 40); \
	MOVQ AX, nextA; \
	MOVQ BX, nextC; \
	MOVQ CX, lineLeft; \
	XORQ AX, AX; \
	MOVQ panel_b(DI), BX; \
	MOVQ panel_segments(DI), R15

#define LOAD_C_OFFSETS \
	MOVQ 0(SP), R8; \
	MOVQ 8(SP), R9; \
	MOVQ 16(SP), R10; \
	MOVQ 24(SP), R11; \
	MOVQ 32(SP), R12; \
	MOVQ 40(SP), R13

// LO and HI hold a row of B or of the bias, and SPLAT a value of A. A kernel that holds a row in one vector makes SECOND drop its argument.
#define ZERO(row, lo, hi) VXORPS lo, lo, lo; SECOND(VXORPS, hi, hi, hi)
#define SCALE(row, lo, hi) VFMADD213PS LO, SPLAT, lo; SECOND(VFMADD213PS, HI, SPLAT, hi)
#define RELU(row, lo, hi) VMAXPS lo, LO, lo; SECOND(VMAXPS, hi, LO, hi) // keeps NaN
#define WIDE_FMA(row, lo, hi) VBROADCASTSS (row)(AX*1), SPLAT; VFMADD231PS LO, SPLAT, lo; SECOND(VFMADD231PS, HI, SPLAT, hi)
#define WIDE_ADD(row, lo, hi) VADDPS (AX)(row*1), lo, lo; SECOND(VADDPS, VECTOR(AX)(row*1), hi, hi)
#define WIDE_STORE(row, lo, hi) VMOVUPS lo, (AX)(row*1); MOVE_SECOND(hi, VECTOR(AX)(row*1))
#define WIDE_STEP \
	VMOVUPS (BX), LO; \
	MOVE_SECOND(VECTOR(BX), HI); \
	EACH_ROW(WIDE_FMA); \
	ADDQ DX, AX; \
	ADDQ SI, BX

#define EACH_ROW(OP) \
	OP(R8, Z0, Z1); \
	OP(R9, Z2, Z3); \
	OP(R10, Z4, Z5); \
	OP(R11, Z6, Z7); \
	OP(R12, Z8, Z9); \
	OP(R13, Z10, Z11)
#define LO Z12
#define HI Z13
#define SPLAT Z14
#define VECTOR 64
#define SECOND(OP, a, b, c)
#define MOVE_SECOND(from, to)

// func widePanelAVX512(p *panel)
TEXT ·widePanelAVX512(SB), NOSPLIT, $80-8
#include "wide_amd64.h"

#undef SECOND
#undef MOVE_SECOND
#define SECOND(OP, a, b, c) OP a, b, c
#define MOVE_SECOND(from, to) VMOVUPS from, to

// func doublePanelAVX512(p *panel)
TEXT ·doublePanelAVX512(SB), NOSPLIT, $80-8
#include "wide_amd64.h"

#undef EACH_ROW
#undef LO
#undef HI
#undef SPLAT
#undef VECTOR
#define EACH_ROW(OP) \
	OP(R8, Y0, Y1); \
	OP(R9, Y2, Y3); \
	OP(R10, Y4, Y5); \
	OP(R11, Y6, Y7); \
	OP(R12, Y8, Y9); \
	OP(R13, Y10, Y11)
#define LO Y12
#define HI Y13
#define SPLAT Y14
#define VECTOR 32

// func widePanel(p *panel)
TEXT ·widePanel(SB), NOSPLIT, $80-8
#include "wide_amd64.h"

// Eight set lanes and then eight clear ones; a window on them masks the columns.
DATA lanes<>+0(SB)/8, $-1
DATA lanes<>+8(SB)/8, $-1
DATA lanes<>+16(SB)/8, $-1
DATA lanes<>+24(SB)/8, $-1
GLOBL lanes<>(SB), RODATA|NOPTR, $64

// The narrow kernel sums even steps in lo and odd ones in hi, which keeps twelve
// multiplications in flight. Y15 is the column mask.
#define EVEN_FMA(row, lo, hi) VBROADCASTSS (row)(AX*1), Y14; VFMADD231PS Y12, Y14, lo
#define ODD_FMA(row, lo, hi) VBROADCASTSS (row)(AX*1), Y14; VFMADD231PS Y12, Y14, hi
#define NARROW_SCALE(row, lo, hi) VADDPS hi, lo, lo; VFMADD213PS Y12, Y14, lo
#define NARROW_ADD(row, lo, hi) VMASKMOVPS (AX)(row*1), Y15, hi; VADDPS hi, lo, lo
#define NARROW_STORE(row, lo, hi) VMASKMOVPS lo, Y15, (AX)(row*1)
#define HALF_STORE(row, lo, hi) VMOVUPS lo, (AX)(row*1)
#define NARROW_STEP(FMA) \
	VMASKMOVPS (BX), Y15, Y12; \
	EACH_ROW(FMA); \
	ADDQ DX, AX; \
	ADDQ SI, BX

// func narrowPanel(p *panel)
TEXT ·narrowPanel(SB), NOSPLIT, $80-8
	ENTER
	LEAQ    lanes<>+32(SB), AX
	MOVQ    panel_cols(DI), BX
	NEGQ    BX
	VMOVUPS (AX)(BX*4), Y15

tile:
	START_TILE
	EACH_ROW(ZERO)

segment:
	MOVQ panel_depth(DI), CX
	SHRQ $1, CX
	JCC  pair
	NARROW_STEP(ODD_FMA)
	TESTQ CX, CX
	JZ    summed
	PCALIGN $32

pair:
	NARROW_STEP(EVEN_FMA)
	NARROW_STEP(ODD_FMA)
	DECQ CX
	JNZ  pair

summed:
	ADDQ panel_aSegmentGap(DI), AX
	ADDQ panel_bSegmentGap(DI), BX
	DECQ R15
	JNZ  segment

	LOAD_C_OFFSETS
	VXORPS     Y12, Y12, Y12
	MOVQ       panel_bias(DI), AX
	TESTQ      AX, AX
	JZ         scale
	VMASKMOVPS (AX), Y15, Y12

scale:
	VBROADCASTSS panel_alpha(DI), Y14
	EACH_ROW(NARROW_SCALE)
	MOVQ  panel_add(DI), AX
	TESTQ AX, AX
	JZ    clamp
	EACH_ROW(NARROW_ADD)

clamp:
	CMPB   panel_relu(DI), $0
	JEQ    store
	VXORPS Y12, Y12, Y12
	EACH_ROW(RELU)

store:
	MOVQ panel_c(DI), AX
	CMPQ panel_cols(DI), $8
	JEQ  storeHalf
	EACH_ROW(NARROW_STORE)
	JMP  stored

storeHalf:
	EACH_ROW(HALF_STORE)

stored:
	TESTQ R14, R14
	JG    tile
	LEAVE
	RET
