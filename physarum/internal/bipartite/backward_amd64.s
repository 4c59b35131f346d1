//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The kernels of the backward pass.

// func seedAVX2(state *grid)
TEXT ·seedAVX2(SB), NOSPLIT, $0-8
	LOAD_GRID(grid_adjoint+adjoint_rhs)
	MOVQ   (grid_step+step_w)(AX), R8
	MOVQ   (grid_adjoint+adjoint_dx)(AX), R9
	MOVQ   (grid_step+step_inverseSum)(AX), R10
	MOVQ   (grid_adjoint+adjoint_v)(AX), R11
	MOVQ   (grid_adjoint+adjoint_rhs)(AX), R12
	MOVQ   grid_x(AX), SI
	SUBQ   BX, SI                    // x has no slack row
	SPLAT(ONE, X14, Y14)
	VXORPD Y13, Y13, Y13
	XORQ   CX, CX

columns:
	VXORPD Y0, Y0, Y0
	LEAQ   (CX)(BX*1), DX
	MOVQ   $32, DI

columnSum:
	VCMPPD      EQUAL, (SI)(DX*1), Y13, Y1
	VANDNPD     Y14, Y1, Y1
	VMULPD      (R9)(DX*1), Y1, Y1
	VMOVUPD     Y1, (R9)(DX*1)
	VFMADD231PD (R8)(DX*1), Y1, Y0
	NEXT_ROW(columnSum)
	VMULPD      (R10)(CX*1), Y0, Y0
	VMOVUPD     Y0, (R11)(CX*1)
	NEXT_COLUMNS(columns)
	MOVQ        $32, DI

row:
	ADDQ   BX, R8
	ADDQ   BX, R9
	VXORPD Y0, Y0, Y0
	XORQ   CX, CX

rowSum:
	VMOVUPD     (R9)(CX*1), Y1
	VSUBPD      (R11)(CX*1), Y1, Y1
	VFMADD231PD (R8)(CX*1), Y1, Y0
	NEXT_COLUMNS(rowSum)
	VMOVUPD     Y0, (R12)(DI*1)
	NEXT_QUAD(row)
	VZEROUPPER
	RET

// func substituteAVX2(state *grid)
//
// SI is the couplings of row i, whose quads are at DI. The quads of row k are at CX.
TEXT ·substituteAVX2(SB), NOSPLIT, $0-8
	LOAD_GRID(grid_step+step_pivots)
	MOVQ   (grid_shape+shape_systemStride)(AX), R12
	MOVQ   R13, SI
	IMULQ  R12, SI
	SHLQ   $5, R12
	ADDQ   (grid_step+step_system)(AX), SI
	ADDQ   $COUPLING, SI
	MOVQ   (grid_step+step_pivots)(AX), R11
	MOVQ   (grid_adjoint+adjoint_rhs)(AX), R9
	MOVQ   (grid_adjoint+adjoint_u)(AX), R8
	VXORPD Y14, Y14, Y14
	MOVQ   R13, DI

source:
	SUBQ    R12, SI
	SUBQ    $32, DI
	JZ      multiplier
	VMOVUPD 32(R9)(DI*1), Y0
	VMULPD  (R11)(DI*1), Y0, Y0
	MOVQ    DI, CX

target:
	VMOVUPD     (R9)(CX*1), Y1
	VFMADD231PD -32(SI)(CX*1), Y0, Y1
	VMOVUPD     Y1, (R9)(CX*1)
	SUBQ        $32, CX
	JNZ         target
	JMP         source

multiplier:
	VMOVUPD 32(R9)(DI*1), Y0
	VMOVUPD Y14, 32(R9)(DI*1)
	XORQ    CX, CX
	JMP     moreTerms

term:
	VMOVUPD     (SI)(CX*1), Y1
	VFMADD231PD 32(R8)(CX*1), Y1, Y0
	ADDQ        $32, CX

moreTerms:
	CMPQ    CX, DI
	JLT     term
	VMULPD  (R11)(DI*1), Y0, Y0
	VMOVUPD Y0, 32(R8)(DI*1)
	ADDQ    R12, SI
	NEXT_QUAD(multiplier)
	VZEROUPPER
	RET

// retreatAVX2 takes three vectors of columns at a time while it can, and then one. WIDE
// and NARROW apply a macro to each, with its offset and its registers for y, v and a sum.
#define WIDE(macro) \
	macro(0, Y0, Y3, Y6);  \
	macro(32, Y1, Y4, Y7); \
	macro(64, Y2, Y5, Y8)

#define NARROW(macro) macro(0, Y0, Y3, Y6)

// R8 to R12 point to w, dx, dc, inverseCost and the w of the step before, and SI, R14 and
// R15 to u, rhs and p. Y9 to Y12 hold a row's p, u and rhs, and the floor.
#define CLEAR_SUM(at, y, v, sum) VXORPD sum, sum, sum
#define LOAD_Y(at, y, v, sum) VMOVUPD at(DX)(CX*1), y
#define ADD_WU(at, y, v, sum) VFMADD231PD at(R8)(DX*1), Y10, sum
#define SCALE_SUM(at, y, v, sum) VMULPD at(DX)(CX*1), sum, sum
#define STORE_SUM(at, y, v, sum) VMOVUPD sum, at(DX)(CX*1)
#define TAKE_WV(at, y, v, sum) VFNMADD231PD at(R12)(DX*1), sum, Y11

// The registers hold −v, which saves an instruction for each cell.
#define LOAD_V(at, y, v, sum) VSUBPD at(DX)(CX*1), sum, v

#define RETREAT(at, y, v, sum) \
	VSUBPD       Y10, v, Y13;                \
	VADDPD       at(R9)(DX*1), Y13, Y13;     \
	VADDPD       Y9, y, Y14;                 \
	VMOVUPD      at(R11)(DX*1), Y15;         \
	VMULPD       Y15, Y14, Y14;              \
	VMULPD       Y14, Y13, Y13;              \
	VMOVUPD      at(R8)(DX*1), Y14;          \
	VMULPD       Y12, Y15, Y15;              \
	VCMPPD       NOT_AT_MOST, Y15, Y14, Y15; \
	VFNMADD213PD at(R10)(DX*1), Y13, Y14;    \
	VMOVUPD      Y14, at(R10)(DX*1);         \
	VANDPD       Y15, Y13, Y13;              \
	VMOVUPD      Y13, at(R9)(DX*1);          \
	VMULPD       at(R12)(DX*1), Y13, Y13;    \
	VADDPD       Y13, sum, sum;              \
	VADDPD       Y13, Y11, Y11

// The slacks have no u or p, and their cost needs no gradient.
#define RETREAT_SLACK(at, y, v, sum) \
	VADDPD  at(R9)(CX*1), v, Y13;         \
	VMULPD  at(R11)(CX*1), y, Y14;        \
	VMULPD  Y14, Y13, Y13;                \
	VMULPD  at(R11)(CX*1), Y12, Y15;      \
	VCMPPD  LESS, at(R8)(CX*1), Y15, Y15; \
	VANDPD  Y15, Y13, Y13;                \
	VMOVUPD Y13, at(R9)(CX*1);            \
	VMULPD  at(R12)(CX*1), Y13, sum

// A batch's tapes outgrow the nearer caches. FETCH_AHEAD asks for the earlier w three turns on.
#define FETCH_AHEAD \
	PREFETCHT0 288(R12)(DX*1); \
	PREFETCHT0 352(R12)(DX*1)

// FINISH_V subtracts D⁻¹Wᵀu from v, and leaves it in the registers.
#define FINISH_V(each, rows) \
	each(CLEAR_SUM);                             \
	LEAQ    (CX)(BX*1), DX;                      \
	MOVQ    $32, DI;                             \
rows:                                            \
	VMOVUPD (SI)(DI*1), Y10;                     \
	each(ADD_WU);                                \
	NEXT_ROW(rows);                              \
	MOVQ    (grid_step+step_inverseSum)(AX), DX; \
	each(SCALE_SUM);                             \
	MOVQ    (grid_adjoint+adjoint_v)(AX), DX;    \
	each(LOAD_V)

// CELLS updates dx and dc, and sums the earlier w times dx by column and into rhs.
#define CELLS(each, rows) \
	MOVQ    (grid_step+step_y)(AX), DX; \
	each(LOAD_Y);                       \
	each(RETREAT_SLACK);                \
	LEAQ    (CX)(BX*1), DX;             \
	MOVQ    $32, DI;                    \
rows:                                   \
	VMOVUPD (R15)(DI*1), Y9;            \
	VMOVUPD (SI)(DI*1), Y10;            \
	VMOVUPD (R14)(DI*1), Y11;           \
	each(RETREAT);                      \
	VMOVUPD Y11, (R14)(DI*1);           \
	NEXT_ROW(rows)

// GATHER turns the column sums into the v of the earlier step, and takes Wv from rhs.
#define GATHER(each, earlier, rows) \
	MOVQ    earlier, DX;                      \
	MOVQ    step_inverseSum(DX), DX;          \
	each(SCALE_SUM);                          \
	MOVQ    (grid_adjoint+adjoint_v)(AX), DX; \
	each(STORE_SUM);                          \
	LEAQ    (CX)(BX*1), DX;                   \
	MOVQ    $32, DI;                          \
rows:                                         \
	VMOVUPD (R14)(DI*1), Y11;                 \
	FETCH_AHEAD;                              \
	each(TAKE_WV);                            \
	VMOVUPD Y11, (R14)(DI*1);                 \
	NEXT_ROW(rows)

// func retreatAVX2(state *grid, before *step, floor float64)
TEXT ·retreatAVX2(SB), NOSPLIT, $0-24
	LOAD_GRID(grid_step+step_p)
	MOVQ         (grid_step+step_w)(AX), R8
	MOVQ         (grid_adjoint+adjoint_dx)(AX), R9
	MOVQ         (grid_adjoint+adjoint_dc)(AX), R10
	MOVQ         grid_inverseCost(AX), R11
	MOVQ         before+8(FP), R12
	MOVQ         step_w(R12), R12
	MOVQ         (grid_adjoint+adjoint_u)(AX), SI
	MOVQ         (grid_adjoint+adjoint_rhs)(AX), R14
	MOVQ         (grid_step+step_p)(AX), R15
	VBROADCASTSD floor+16(FP), Y12
	XORQ         CX, CX

wide:
	UNLESS_ROOM(96, narrow)
	FINISH_V(WIDE, wideFinish)
	CELLS(WIDE, wideCells)
	GATHER(WIDE, before+8(FP), wideGather)
	ADDQ $96, CX
	JMP  wide

narrow:
	UNLESS_ROOM(32, done)
	FINISH_V(NARROW, narrowFinish)
	CELLS(NARROW, narrowCells)
	GATHER(NARROW, before+8(FP), narrowGather)
	ADDQ $32, CX
	JMP  narrow

done:
	VZEROUPPER
	RET

// START_ROWS points SI to the costs, R8 to dc's slacks, and R9 to R11 to least, sums and ties.
#define START_ROWS \
	LOAD_GRID(grid_least);       \
	MOVQ grid_cost(AX), SI;      \
	MOVQ (grid_adjoint+adjoint_dc)(AX), R8;    \
	MOVQ grid_least(AX), R9;     \
	MOVQ (grid_adjoint+adjoint_sums)(AX), R10; \
	MOVQ (grid_adjoint+adjoint_ties)(AX), R11; \
	SPLAT(ONE, X14, Y14);        \
	XORQ DI, DI

// func tallyAVX2(state *grid)
TEXT ·tallyAVX2(SB), NOSPLIT, $0-8
	START_ROWS
	MOVQ grid_padding(AX), R12

row:
	ADDQ    BX, R8
	VMOVUPD (R9)(DI*1), Y2
	VXORPD  Y0, Y0, Y0
	VXORPD  Y1, Y1, Y1
	XORQ    CX, CX

columns:
	VADDPD  (R8)(CX*1), Y0, Y0
	VMOVUPD (SI)(CX*1), Y3
	VADDPD  (R12)(CX*1), Y3, Y3
	VCMPPD  EQUAL, Y2, Y3, Y3
	VANDPD  Y14, Y3, Y3
	VADDPD  Y3, Y1, Y1
	NEXT_COLUMNS(columns)
	VMOVUPD Y0, (R10)(DI*1)
	VMOVUPD Y1, (R11)(DI*1)
	ADDQ    BX, SI
	NEXT_QUAD(row)
	VZEROUPPER
	RET

// func unshiftAVX2(state *grid) bool
TEXT ·unshiftAVX2(SB), NOSPLIT, $0-9
	START_ROWS
	VDIVPD grid_offset(AX), Y14, Y14
	VXORPD Y13, Y13, Y13             // every dc − dc ORed together: zero only if all are finite

row:
	ADDQ    BX, R8
	VMOVUPD (R9)(DI*1), Y2
	VMOVUPD (R10)(DI*1), Y0
	VDIVPD  (R11)(DI*1), Y0, Y0
	XORQ    CX, CX

columns:
	VCMPPD  EQUAL, (SI)(CX*1), Y2, Y3
	VANDPD  Y0, Y3, Y3
	VMOVUPD (R8)(CX*1), Y1
	VSUBPD  Y3, Y1, Y1
	VMULPD  Y14, Y1, Y1
	VMOVUPD Y1, (R8)(CX*1)
	VSUBPD  Y1, Y1, Y1
	VORPD   Y1, Y13, Y13
	NEXT_COLUMNS(columns)
	ADDQ    BX, SI
	NEXT_QUAD(row)

	VPTEST Y13, Y13
	SETEQ  ret+8(FP)
	VZEROUPPER
	RET
