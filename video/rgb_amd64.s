#include "textflag.h"

// func expandAVX2(rgba, luma, cb, cr *byte, eights int, constants *[8]int32)
TEXT ·expandAVX2(SB), NOSPLIT, $0-48
	MOVQ           rgba+0(FP), DI
	MOVQ           luma+8(FP), SI
	MOVQ           cb+16(FP), R8
	MOVQ           cr+24(FP), R9
	MOVQ           eights+32(FP), CX
	MOVQ           constants+40(FP), AX
	VPBROADCASTD   0(AX), Y8
	VPBROADCASTD   4(AX), Y9
	VPBROADCASTD   8(AX), Y10
	VPBROADCASTD   12(AX), Y11
	VPBROADCASTD   16(AX), Y12
	VPBROADCASTD   20(AX), Y13
	VPCMPEQD       Y14, Y14, Y14
	VPSRLD         $24, Y14, Y14
	VBROADCASTI128 ·byPixel(SB), Y15

loop:
	VPMOVZXBD  (SI), Y0
	VPMULLD    Y8, Y0, Y0
	VMOVD      (R8), X1
	VPUNPCKLBW X1, X1, X1
	VPMOVZXBD  X1, Y1
	VPSUBD     Y9, Y1, Y1
	VMOVD      (R9), X2
	VPUNPCKLBW X2, X2, X2
	VPMOVZXBD  X2, Y2
	VPSUBD     Y9, Y2, Y2
	VPMULLD    Y10, Y2, Y3
	VPMULLD    Y11, Y1, Y4
	VPMULLD    Y12, Y2, Y2
	VPMULLD    Y13, Y1, Y5
	VPADDD     Y2, Y4, Y4
	VPADDD     Y0, Y3, Y3
	VPADDD     Y0, Y4, Y4
	VPADDD     Y0, Y5, Y5
	VPSRAD     $16, Y3, Y3
	VPSRAD     $16, Y4, Y4
	VPSRAD     $16, Y5, Y5
	VPACKSSDW  Y4, Y3, Y3
	VPACKSSDW  Y14, Y5, Y5
	VPACKUSWB  Y5, Y3, Y3
	VPSHUFB    Y15, Y3, Y3
	VMOVDQU    Y3, (DI)
	ADDQ       $32, DI
	ADDQ       $8, SI
	ADDQ       $4, R8
	ADDQ       $4, R9
	DECQ       CX
	JNZ        loop
	VZEROUPPER
	RET
