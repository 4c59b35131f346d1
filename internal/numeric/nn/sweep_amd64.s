//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// AX is the sweep, DX counts its groups and CX a vector's bytes. Y12 to Y15 hold 2, 4, 5 and 8.

DATA factors<>+0(SB)/4, $2.0
DATA factors<>+4(SB)/4, $4.0
DATA factors<>+8(SB)/4, $5.0
DATA factors<>+12(SB)/4, $8.0
GLOBL factors<>(SB), RODATA|NOPTR, $16

#define SRC0 (SI)
#define SRC1 (SI)(R8*1)
#define SRC2 (SI)(R8*2)
#define SRC3 (SI)(R9*1)
#define SRC4 (SI)(R8*4)
#define SRC5 (SI)(R10*1)
#define DST0 (DI)
#define DST1 (DI)(R11*1)
#define DST2 (DI)(R11*2)
#define DST3 (DI)(R12*1)
#define DST4 (DI)(R11*4)
#define DST5 (DI)(R13*1)

#define BEGIN \
	MOVQ rawSweep_src(AX), SI; \
	MOVQ rawSweep_srcStep(AX), R8; \
	LEAQ (R8)(R8*2), R9; \
	LEAQ (R8)(R8*4), R10; \
	MOVQ rawSweep_dst(AX), DI; \
	MOVQ rawSweep_dstStep(AX), R11; \
	LEAQ (R11)(R11*2), R12; \
	LEAQ (R11)(R11*4), R13; \
	MOVQ rawSweep_count(AX), DX; \
	MOVQ rawSweep_n(AX), CX; \
	VBROADCASTSS factors<>+0(SB), Y12; \
	VBROADCASTSS factors<>+4(SB), Y13; \
	VBROADCASTSS factors<>+8(SB), Y14; \
	VBROADCASTSS factors<>+12(SB), Y15

#define REPEAT \
	ADDQ $32, SI; \
	ADDQ $32, DI; \
	SUBQ $32, CX; \
	JNZ  loop; \
	ADDQ rawSweep_srcGap(AX), SI; \
	ADDQ rawSweep_dstGap(AX), DI; \
	MOVQ rawSweep_n(AX), CX; \
	DECQ DX; \
	JNZ  loop; \
	VZEROUPPER

// BOTH stores a + b and a − b.
#define BOTH(a, b, sum, difference) \
	VADDPS  b, a, Y10; \
	VMOVUPS Y10, sum; \
	VSUBPS  b, a, Y10; \
	VMOVUPS Y10, difference

// func inputsToPointsAVX2(s *rawSweep)
TEXT ·inputsToPointsAVX2(SB), NOSPLIT, $0-8
	MOVQ s+0(FP), AX
	BEGIN

loop:
	VMOVUPS      SRC1, Y1
	VMOVUPS      SRC2, Y2
	VMOVUPS      SRC3, Y3
	VMOVUPS      SRC4, Y4
	VMOVAPS      Y4, Y0
	VFMADD231PS  SRC0, Y13, Y0
	VFNMADD231PS Y2, Y14, Y0
	VMOVUPS      Y0, DST0
	VMOVUPS      SRC5, Y5
	VFMADD231PS  Y1, Y13, Y5
	VFNMADD231PS Y3, Y14, Y5
	VMOVUPS      Y5, DST5
	VSUBPS       Y2, Y4, Y6
	VSUBPS       Y1, Y3, Y7
	VADDPS       Y7, Y7, Y7
	BOTH(Y6, Y7, DST3, DST4)
	VFNMADD231PS Y2, Y13, Y4
	VFNMADD231PS Y1, Y13, Y3
	BOTH(Y4, Y3, DST1, DST2)
	REPEAT
	RET

// STORE applies the floor in Y11, and keeps NaN.
#define STORE(value, place) VMAXPS value, Y11, value; VMOVUPS value, place

// func pointsToOutputsAVX2(s *rawSweep)
TEXT ·pointsToOutputsAVX2(SB), NOSPLIT, $0-8
	MOVQ         s+0(FP), AX
	BEGIN
	VBROADCASTSS rawSweep_floor(AX), Y11

loop:
	VMOVUPS     SRC1, Y0
	VMOVUPS     SRC2, Y1
	VMOVUPS     SRC3, Y4
	VMOVUPS     SRC4, Y5
	VADDPS      Y1, Y0, Y2
	VSUBPS      Y1, Y0, Y1
	VADDPS      Y5, Y4, Y6
	VSUBPS      Y5, Y4, Y7
	VADDPS      SRC0, Y2, Y0
	VADDPS      Y6, Y0, Y0
	VADDPS      SRC5, Y1, Y3
	VFMADD231PS Y7, Y15, Y3
	VFMADD231PS Y7, Y12, Y1
	VFMADD231PS Y6, Y13, Y2
	MOVQ        rawSweep_plus(AX), BX
	TESTQ       BX, BX
	JZ          store
	SUBQ        rawSweep_dst(AX), BX
	ADDQ        DI, BX
	VADDPS      (BX), Y0, Y0
	VADDPS      (BX)(R11*1), Y1, Y1
	VADDPS      (BX)(R11*2), Y2, Y2
	VADDPS      (BX)(R12*1), Y3, Y3

store:
	STORE(Y0, DST0)
	STORE(Y1, DST1)
	STORE(Y2, DST2)
	STORE(Y3, DST3)
	REPEAT
	RET

// func outputsToPointsAVX2(s *rawSweep)
TEXT ·outputsToPointsAVX2(SB), NOSPLIT, $0-8
	MOVQ s+0(FP), AX
	BEGIN

loop:
	VMOVUPS     SRC0, Y0
	VMOVUPS     SRC1, Y1
	VMOVUPS     SRC2, Y2
	VMOVUPS     SRC3, Y3
	VMOVUPS     Y0, DST0
	VMOVUPS     Y3, DST5
	VADDPS      Y2, Y0, Y4
	VADDPS      Y3, Y1, Y5
	BOTH(Y4, Y5, DST1, DST2)
	VFMADD231PS Y2, Y13, Y0
	VFMADD231PS Y3, Y13, Y1
	VADDPS      Y1, Y1, Y1
	BOTH(Y0, Y1, DST3, DST4)
	REPEAT
	RET
