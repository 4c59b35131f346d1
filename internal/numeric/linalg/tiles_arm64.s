//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// Both kernels walk down a panel six rows at a time.
//
//	R0       the panel
//	R1-R6    the six rows of A
//	R19-R24  the six rows' offsets in C
//	R7, R8   the next row of A and its offset in C
//	R9, R10  rows left in the line, and in all
//	R11, R12 the steps in A and B
//	R13      the row of B
//	R14, R15 steps and segments left
//	V0-V23   sums

#define ENTER \
	MOVD p+0(FP), R0; \
	MOVD panel_a(R0), R7; \
	MOVD $0, R8; \
	MOVD panel_width(R0), R9; \
	MOVD panel_rows(R0), R10; \
	MOVD panel_aStep(R0), R11; \
	MOVD panel_bStep(R0), R12

// A short last tile repeats its final row. That is harmless because a tile
// reads everything before it writes anything.
#define TAKE_ROW(a, c) \
	MOVD R7, a; \
	MOVD R8, c; \
	SUBS $1, R10; \
	BLE 12(PC); \
	MOVD panel_aRow(R0), R16; \
	MOVD panel_cRow(R0), R17; \
	ADD R16, R7; \
	ADD R17, R8; \
	SUBS $1, R9; \
	BNE 6(PC); \
	MOVD panel_aLineGap(R0), R16; \
	MOVD panel_cLineGap(R0), R17; \
	ADD R16, R7; \
	ADD R17, R8; \
	MOVD panel_width(R0), R9

#define START_TILE \
	TAKE_ROW(R1, R19); \
	TAKE_ROW(R2, R20); \
	TAKE_ROW(R3, R21); \
	TAKE_ROW(R4, R22); \
	TAKE_ROW(R5, R23); \
	TAKE_ROW(R6, R24); \
	MOVD panel_b(R0), R13; \
	MOVD panel_segments(R0), R15

// Sets the flags as the count of segments left does.
#define END_SEGMENT \
	MOVD panel_aSegmentGap(R0), R16; \
	MOVD panel_bSegmentGap(R0), R17; \
	ADD R16, R1; \
	ADD R16, R2; \
	ADD R16, R3; \
	ADD R16, R4; \
	ADD R16, R5; \
	ADD R16, R6; \
	ADD R17, R13; \
	SUBS $1, R15

// OP gets a row of A, its offset in C, and its first sum's number and four sums' names.
#define EACH_ROW(OP) \
	OP(R1, R19, 0, V0, V1, V2, V3); \
	OP(R2, R20, 4, V4, V5, V6, V7); \
	OP(R3, R21, 8, V8, V9, V10, V11); \
	OP(R4, R22, 12, V12, V13, V14, V15); \
	OP(R5, R23, 16, V16, V17, V18, V19); \
	OP(R6, R24, 20, V20, V21, V22, V23)

#define ZERO(v) VEOR v.B16, v.B16, v.B16

#define WIDE_ZERO(a, c, n, s, t, u, v) ZERO(s); ZERO(t); ZERO(u); ZERO(v)
#define WIDE_FMA(a, c, n, s, t, u, v) \
	VLD1R.P (a)(R11), [V28.S4]; \
	VFMLA V24.S4, V28.S4, s.S4; \
	VFMLA V25.S4, V28.S4, t.S4; \
	VFMLA V26.S4, V28.S4, u.S4; \
	VFMLA V27.S4, V28.S4, v.S4
#define WIDE_SCALE(a, c, n, s, t, u, v) FMUL4(n, 28, n); FMUL4(n+1, 28, n+1); FMUL4(n+2, 28, n+2); FMUL4(n+3, 28, n+3)
#define WIDE_RELU(a, c, n, s, t, u, v) FMAX4(n, 28, n); FMAX4(n+1, 28, n+1); FMAX4(n+2, 28, n+2); FMAX4(n+3, 28, n+3)
#define WIDE_BIAS(a, c, n, s, t, u, v) FADD4(n, 24, n); FADD4(n+1, 25, n+1); FADD4(n+2, 26, n+2); FADD4(n+3, 27, n+3)
#define WIDE_ADD(a, c, n, s, t, u, v) ADD R16, c, R17; VLD1 (R17), [V24.S4, V25.S4, V26.S4, V27.S4]; WIDE_BIAS(a, c, n, s, t, u, v)
#define WIDE_STORE(a, c, n, s, t, u, v) ADD R16, c, R17; VST1 [s.S4, t.S4, u.S4, v.S4], (R17)

// func widePanel(p *panel)
TEXT ·widePanel(SB), NOSPLIT, $0-8
	ENTER

tile:
	START_TILE
	EACH_ROW(WIDE_ZERO)

segment:
	MOVD panel_depth(R0), R14

step:
	VLD1.P (R13)(R12), [V24.S4, V25.S4, V26.S4, V27.S4]
	EACH_ROW(WIDE_FMA)
	SUBS   $1, R14
	BNE    step
	END_SEGMENT
	BNE    segment

	ADD   $panel_alpha, R0, R16
	VLD1R (R16), [V28.S4]
	EACH_ROW(WIDE_SCALE)
	MOVD  panel_bias(R0), R16
	CBZ   R16, add
	VLD1  (R16), [V24.S4, V25.S4, V26.S4, V27.S4]
	EACH_ROW(WIDE_BIAS)

add:
	MOVD panel_add(R0), R16
	CBZ  R16, clamp
	EACH_ROW(WIDE_ADD)

clamp:
	MOVBU panel_relu(R0), R16
	CBZ   R16, store
	ZERO(V28)
	EACH_ROW(WIDE_RELU)

store:
	MOVD panel_c(R0), R16
	EACH_ROW(WIDE_STORE)
	CMP  $0, R10
	BGT  tile
	RET

// The narrow kernel takes four columns or one. R25 holds the number.
#define NARROW_LOAD(from) \
	TBZ $2, R25, 3(PC); \
	FMOVQ (from), F24; \
	B 2(PC); \
	FMOVS (from), F24

#define NARROW_ZERO(a, c, n, s, t, u, v) ZERO(s)
#define NARROW_FMA(a, c, n, s, t, u, v) VLD1R.P (a)(R11), [t.S4]; VFMLA V24.S4, t.S4, s.S4
#define NARROW_SCALE(a, c, n, s, t, u, v) FMUL4(n, 28, n)
#define NARROW_RELU(a, c, n, s, t, u, v) FMAX4(n, 28, n)
#define NARROW_BIAS(a, c, n, s, t, u, v) FADD4(n, 24, n)
#define NARROW_ADD(a, c, n, s, t, u, v) ADD R16, c, R17; NARROW_LOAD(R17); FADD4(n, 24, n)
#define STORE_FOUR(a, c, n, s, t, u, v) ADD R16, c, R17; VST1 [s.S4], (R17)
#define STORE_ONE(a, c, n, s, t, u, v) ADD R16, c, R17; VST1 s.S[0], (R17)

// func narrowPanel(p *panel)
TEXT ·narrowPanel(SB), NOSPLIT, $0-8
	ENTER
	MOVD panel_cols(R0), R25

tile:
	START_TILE
	EACH_ROW(NARROW_ZERO)

segment:
	MOVD panel_depth(R0), R14

step:
	NARROW_LOAD(R13)
	ADD  R12, R13
	EACH_ROW(NARROW_FMA)
	SUBS $1, R14
	BNE  step
	END_SEGMENT
	BNE  segment

	ADD   $panel_alpha, R0, R16
	VLD1R (R16), [V28.S4]
	EACH_ROW(NARROW_SCALE)
	MOVD  panel_bias(R0), R16
	CBZ   R16, add
	NARROW_LOAD(R16)
	EACH_ROW(NARROW_BIAS)

add:
	MOVD panel_add(R0), R16
	CBZ  R16, clamp
	EACH_ROW(NARROW_ADD)

clamp:
	MOVBU panel_relu(R0), R16
	CBZ   R16, store
	ZERO(V28)
	EACH_ROW(NARROW_RELU)

store:
	MOVD panel_c(R0), R16
	TBZ  $2, R25, storeOne
	EACH_ROW(STORE_FOUR)
	B    stored

storeOne:
	EACH_ROW(STORE_ONE)

stored:
	CMP $0, R10
	BGT tile
	RET
