// The body of a kernel for whole vectors. Each output is summed in the same order at every width, and so has the same bits.
	ENTER

tile:
	START_TILE
	EACH_ROW(ZERO)

segment:
	MOVQ panel_depth(DI), CX
	SHRQ $1, CX
	JCC  pair
	WIDE_STEP
	TESTQ CX, CX
	JZ    summed
	PCALIGN $32

pair:
	WIDE_STEP
	WIDE_STEP
	DECQ CX
	JNZ  pair

summed:
	ADDQ panel_aSegmentGap(DI), AX
	ADDQ panel_bSegmentGap(DI), BX
	DECQ R15
	JNZ  segment

	LOAD_C_OFFSETS
	ZERO(AX, LO, HI)
	MOVQ    panel_bias(DI), AX
	TESTQ   AX, AX
	JZ      scale
	VMOVUPS (AX), LO
	MOVE_SECOND(VECTOR(AX), HI)

scale:
	VBROADCASTSS panel_alpha(DI), SPLAT
	EACH_ROW(SCALE)
	MOVQ  panel_add(DI), AX
	TESTQ AX, AX
	JZ    clamp
	EACH_ROW(WIDE_ADD)

clamp:
	CMPB   panel_relu(DI), $0
	JEQ    store
	VXORPS LO, LO, LO
	EACH_ROW(RELU)

store:
	MOVQ panel_c(DI), AX
	EACH_ROW(WIDE_STORE)
	TESTQ R14, R14
	JG    tile
	LEAVE
	RET
