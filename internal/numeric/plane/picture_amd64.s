#include "textflag.h"

// 1/128 and −127/128.
DATA scaling<>+0(SB)/4, $0x3c000000
DATA scaling<>+4(SB)/4, $0xbf7e0000
GLOBL scaling<>(SB), RODATA, $8

// func sampleRowAVX2(dst *float32, upper, lower *uint8, columns *pixelTap, n int, down float32)
TEXT ·sampleRowAVX2(SB), NOSPLIT, $0-44
	MOVQ         dst+0(FP), DI
	MOVQ         upper+8(FP), SI
	MOVQ         lower+16(FP), DX
	MOVQ         columns+24(FP), BX
	MOVQ         n+32(FP), CX
	VBROADCASTSS down+40(FP), Y0
	VBROADCASTSS scaling<>+0(SB), X1
	VBROADCASTSS scaling<>+4(SB), X2

pixel:
	// Two neighbouring pixels of each row: blend the rows, then the neighbours.
	MOVL         (BX), AX
	VPMOVZXBD    (SI)(AX*1), Y3
	VPMOVZXBD    (DX)(AX*1), Y4
	VCVTDQ2PS    Y3, Y3
	VCVTDQ2PS    Y4, Y4
	VSUBPS       Y3, Y4, Y4
	VFMADD231PS  Y4, Y0, Y3
	VEXTRACTF128 $1, Y3, X4
	VBROADCASTSS 4(BX), X5
	VSUBPS       X3, X4, X4
	VFMADD231PS  X4, X5, X3
	VFMADD213PS  X2, X1, X3
	VMOVUPS      X3, (DI)
	ADDQ         $8, BX
	ADDQ         $12, DI
	DECQ         CX
	JNZ          pixel
	VZEROUPPER
	RET

// func halveRowAVX2(dst, upper, lower *uint8, n int)
TEXT ·halveRowAVX2(SB), NOSPLIT, $0-32
	MOVQ  dst+0(FP), DI
	MOVQ  upper+8(FP), SI
	MOVQ  lower+16(FP), DX
	MOVQ  n+24(FP), CX
	VPXOR Y0, Y0, Y0
	XORQ  BX, BX

four:
	VMOVDQU     (SI)(BX*2), Y1
	VMOVDQU     (DX)(BX*2), Y2
	VPUNPCKLBW  Y0, Y1, Y3
	VPUNPCKHBW  Y0, Y1, Y1
	VPUNPCKLBW  Y0, Y2, Y4
	VPUNPCKHBW  Y0, Y2, Y2
	VPADDW      Y4, Y3, Y3
	VPADDW      Y2, Y1, Y1
	VPUNPCKLQDQ Y1, Y3, Y2
	VPUNPCKHQDQ Y1, Y3, Y3
	VPADDW      Y3, Y2, Y2
	VPSRLW      $1, Y2, Y2 // with the next line, (sum + 2) / 4
	VPAVGW      Y0, Y2, Y2
	VPACKUSWB   Y2, Y2, Y2
	VPERMQ      $0x08, Y2, Y2
	VMOVDQU     X2, (DI)(BX*1)
	ADDQ        $16, BX
	CMPQ        BX, CX
	JLT         four
	VZEROUPPER
	RET
