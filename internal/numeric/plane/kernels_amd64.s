#include "textflag.h"

// Every n is a positive multiple of eight. DI is dst, SI is src, and AX counts up to n in CX.

#define NEXT \
	ADDQ $8, AX; \
	CMPQ AX, CX; \
	JLT  loop

#define STORE_AND_NEXT \
	VMOVUPS Y0, (DI)(AX*4); \
	NEXT; \
	VZEROUPPER

DATA constants<>+0(SB)/4, $1.0
DATA constants<>+4(SB)/4, $0.5
DATA constants<>+8(SB)/4, $0.25
DATA constants<>+12(SB)/4, $0x7fffffff
GLOBL constants<>(SB), RODATA|NOPTR, $16

#define ONE constants<>+0(SB)
#define HALF constants<>+4(SB)
#define QUARTER constants<>+8(SB)
#define NO_SIGN constants<>+12(SB)

// func rampAVX2(dst, src *float32, n int, gain, offset, low, high float32)
TEXT ·rampAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS gain+24(FP), Y1
	VBROADCASTSS offset+28(FP), Y2
	VBROADCASTSS low+32(FP), Y3
	VBROADCASTSS high+36(FP), Y4
	XORQ         AX, AX

loop:
	VMULPS (SI)(AX*4), Y1, Y0
	VADDPS Y2, Y0, Y0
	VMAXPS Y0, Y3, Y0
	VMINPS Y0, Y4, Y0
	STORE_AND_NEXT
	RET

// func thresholdAVX2(dst, src *float32, n int, level float32)
TEXT ·thresholdAVX2(SB), NOSPLIT, $0-28
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS level+24(FP), Y1
	VBROADCASTSS ONE, Y2
	XORQ         AX, AX

loop:
	VCMPPS $1, (SI)(AX*4), Y1, Y0
	VANDPS Y2, Y0, Y0
	STORE_AND_NEXT
	RET

// func saturateAVX2(dst, src *float32, n int, halfway, limit float32)
TEXT ·saturateAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS halfway+24(FP), Y1
	VBROADCASTSS limit+28(FP), Y2
	VBROADCASTSS NO_SIGN, Y3
	XORQ         AX, AX

loop:
	VANDPS (SI)(AX*4), Y3, Y0
	VADDPS Y1, Y0, Y4
	VMULPS Y2, Y0, Y0
	VDIVPS Y4, Y0, Y0
	STORE_AND_NEXT
	RET

// func raiseAVX2(dst, src *float32, n int)
TEXT ·raiseAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMAXPS  (DI)(AX*4), Y0, Y0
	STORE_AND_NEXT
	RET

// func multiplyAVX2(dst, src *float32, n int)
TEXT ·multiplyAVX2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMULPS  (DI)(AX*4), Y0, Y0
	STORE_AND_NEXT
	RET

// func sumAboveAVX2(sums *[2][8]float32, src *float32, n int, level float32)
TEXT ·sumAboveAVX2(SB), NOSPLIT, $0-28
	MOVQ         sums+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS level+24(FP), Y1
	VBROADCASTSS ONE, Y2
	VXORPS       Y3, Y3, Y3
	VXORPS       Y4, Y4, Y4
	XORQ         AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VCMPPS  $1, Y0, Y1, Y5
	VANDPS  Y5, Y0, Y0
	VANDPS  Y5, Y2, Y5
	VADDPS  Y0, Y3, Y3
	VADDPS  Y5, Y4, Y4
	NEXT
	VMOVUPS Y3, (DI)
	VMOVUPS Y4, 32(DI)
	VZEROUPPER
	RET

// func decimateAVX2(dst, line *float32, n int)
TEXT ·decimateAVX2(SB), NOSPLIT, $0-24
	MOVQ         dst+0(FP), DI
	MOVQ         line+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS HALF, Y5
	VBROADCASTSS QUARTER, Y6
	XORQ         AX, AX

loop:
	VMOVUPS (SI)(AX*8), Y1
	VMOVUPS 8(SI)(AX*8), Y2
	VSHUFPS $0x88, 32(SI)(AX*8), Y1, Y0
	VSHUFPS $0xdd, 32(SI)(AX*8), Y1, Y1
	VSHUFPS $0x88, 40(SI)(AX*8), Y2, Y2
	VADDPS  Y2, Y0, Y0
	VMULPS  Y6, Y0, Y0
	VMULPS  Y5, Y1, Y1
	VADDPS  Y1, Y0, Y0
	VPERMPD $0xd8, Y0, Y0
	STORE_AND_NEXT
	RET

// func stretchAVX2(dst, src *float32, low *int32, weight *float32, n int)
TEXT ·stretchAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ low+16(FP), R8
	MOVQ weight+24(FP), R9
	MOVQ n+32(FP), CX
	XORQ AX, AX

loop:
	MOVL         (R8)(AX*4), BX
	VPBROADCASTD (R8)(AX*4), Y2
	VMOVDQU      (R8)(AX*4), Y1
	VPSUBD       Y2, Y1, Y1
	VPERMPS      (SI)(BX*4), Y1, Y2
	VPERMPS      4(SI)(BX*4), Y1, Y0
	VSUBPS       Y2, Y0, Y0
	VMULPS       (R9)(AX*4), Y0, Y0
	VADDPS       Y2, Y0, Y0
	STORE_AND_NEXT
	RET
