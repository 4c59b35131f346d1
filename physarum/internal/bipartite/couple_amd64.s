//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"

// The kernels that sum the system.

// START_TILE clears the sums Y0 to Y9. It sets R8 to three rows in bytes, R11 to
// inverseSum, and R12 to a row of the system in bytes.
#define START_TILE \
	LOAD_GRID(grid_step+step_p);                 \
	LEAQ   (BX)(BX*2), R8;             \
	MOVQ   (grid_step+step_inverseSum)(AX), R11;   \
	MOVQ   (grid_shape+shape_systemStride)(AX), R12; \
	SHLQ   $5, R12;                    \
	XORQ   CX, CX;                     \
	VXORPD Y0, Y0, Y0;                 \
	VXORPD Y1, Y1, Y1;                 \
	VXORPD Y2, Y2, Y2;                 \
	VXORPD Y3, Y3, Y3;                 \
	VXORPD Y4, Y4, Y4;                 \
	VXORPD Y5, Y5, Y5;                 \
	VXORPD Y6, Y6, Y6;                 \
	VXORPD Y7, Y7, Y7;                 \
	VXORPD Y8, Y8, Y8;                 \
	VXORPD Y9, Y9, Y9

// ADD_PRODUCTS adds a vector from memory times each of the weighted ones, Y13 and Y14.
#define ADD_PRODUCTS(from, sum0, sum1) \
	VMOVUPD     from, Y12;      \
	VFMADD231PD Y12, Y13, sum0; \
	VFMADD231PD Y12, Y14, sum1

#define STORE_PAIR(sum0, sum1) \
	VMOVUPD sum0, (DX);   \
	VMOVUPD sum1, 32(DX); \
	ADDQ    R12, DX

// func panelAVX2(state *grid, out []quad, rows, columns []float64)
TEXT ·panelAVX2(SB), NOSPLIT, $0-80
	START_TILE
	MOVQ rows_base+32(FP), SI
	MOVQ columns_base+56(FP), R9
	LEAQ (R9)(BX*1), R10

columns:
	VMOVUPD (R11)(CX*1), Y15
	VMULPD  (R9)(CX*1), Y15, Y13
	VMULPD  (R10)(CX*1), Y15, Y14
	ADD_PRODUCTS((SI), Y0, Y1)
	ADD_PRODUCTS((SI)(BX*1), Y2, Y3)
	ADD_PRODUCTS((SI)(BX*2), Y4, Y5)
	ADD_PRODUCTS((SI)(R8*1), Y6, Y7)
	ADD_PRODUCTS((SI)(BX*4), Y8, Y9)
	ADDQ    $32, SI
	NEXT_COLUMNS(columns)

	MOVQ out_base+8(FP), DX
	STORE_PAIR(Y0, Y1)
	STORE_PAIR(Y2, Y3)
	STORE_PAIR(Y4, Y5)
	STORE_PAIR(Y6, Y7)
	STORE_PAIR(Y8, Y9)
	VZEROUPPER
	RET

// func triangleAVX2(state *grid, out []quad, rows []float64)
TEXT ·triangleAVX2(SB), NOSPLIT, $0-56
	START_TILE
	MOVQ rows_base+32(FP), SI

columns:
	VMOVUPD     (R11)(CX*1), Y15
	VMOVUPD     (SI), Y10
	VMOVUPD     (SI)(BX*1), Y11
	VMOVUPD     (SI)(BX*2), Y12
	VMOVUPD     (SI)(R8*1), Y13
	VMULPD      Y11, Y15, Y14
	VFMADD231PD Y10, Y14, Y0
	VMULPD      Y12, Y15, Y14
	VFMADD231PD Y10, Y14, Y1
	VFMADD231PD Y11, Y14, Y2
	VMULPD      Y13, Y15, Y14
	VFMADD231PD Y10, Y14, Y3
	VFMADD231PD Y11, Y14, Y4
	VFMADD231PD Y12, Y14, Y5
	VMULPD      (SI)(BX*4), Y15, Y14
	VFMADD231PD Y10, Y14, Y6
	VFMADD231PD Y11, Y14, Y7
	VFMADD231PD Y12, Y14, Y8
	VFMADD231PD Y13, Y14, Y9
	ADDQ        $32, SI
	NEXT_COLUMNS(columns)

	MOVQ    out_base+8(FP), DX
	ADDQ    R12, DX
	VMOVUPD Y0, (DX)
	ADDQ    R12, DX
	STORE_PAIR(Y1, Y2)
	VMOVUPD Y5, 64(DX)
	STORE_PAIR(Y3, Y4)
	VMOVUPD Y8, 64(DX)
	VMOVUPD Y9, 96(DX)
	STORE_PAIR(Y6, Y7)
	VZEROUPPER
	RET

// func cornerAVX2(state *grid)
//
// It weights each row once, where a panel and a triangle would twice, and so needs
// 20 multiplications a column, not 26. It takes rows 0 to 2, and then 3 and 4.
TEXT ·cornerAVX2(SB), NOSPLIT, $0-8
	START_TILE
	MOVQ (grid_step+step_w)(AX), SI // the slacks, and then the rows

upper:
	VMOVUPD     (R11)(CX*1), Y15
	VMOVUPD     (SI), Y10
	VMOVUPD     (SI)(BX*1), Y11
	VMOVUPD     (SI)(BX*2), Y12
	VMULPD      Y11, Y15, Y14
	VADDPD      Y14, Y0, Y0
	VFMADD231PD Y10, Y14, Y1
	VMULPD      Y12, Y15, Y14
	VADDPD      Y14, Y2, Y2
	VFMADD231PD Y10, Y14, Y3
	VFMADD231PD Y11, Y14, Y4
	VMULPD      (SI)(R8*1), Y15, Y14
	VADDPD      Y14, Y5, Y5
	VFMADD231PD Y10, Y14, Y6
	VFMADD231PD Y11, Y14, Y7
	VFMADD231PD Y12, Y14, Y8
	ADDQ        $32, SI
	NEXT_COLUMNS(upper)

	MOVQ    (grid_step+step_system)(AX), DX
	STORE_PAIR(Y0, Y1)
	VMOVUPD Y4, 64(DX)
	STORE_PAIR(Y2, Y3)
	VMOVUPD Y7, 64(DX)
	VMOVUPD Y8, 96(DX)
	STORE_PAIR(Y5, Y6)
	CMPQ    (grid_shape+shape_rows)(AX), $3
	JLE     done

	START_TILE
	VXORPD Y10, Y10, Y10
	MOVQ   (grid_step+step_w)(AX), SI
	LEAQ   (BX)(BX*4), R9

lower:
	VMOVUPD     (R11)(CX*1), Y15
	VMOVUPD     (SI)(BX*4), Y11
	VMULPD      Y11, Y15, Y13
	VMULPD      (SI)(R9*1), Y15, Y14
	VADDPD      Y13, Y0, Y0
	VADDPD      Y14, Y5, Y5
	VFMADD231PD Y11, Y14, Y10
	ADD_PRODUCTS((SI), Y1, Y6)
	ADD_PRODUCTS((SI)(BX*1), Y2, Y7)
	ADD_PRODUCTS((SI)(BX*2), Y3, Y8)
	ADD_PRODUCTS((SI)(R8*1), Y4, Y9)
	ADDQ        $32, SI
	NEXT_COLUMNS(lower)

	VMOVUPD Y2, 64(DX)
	VMOVUPD Y3, 96(DX)
	VMOVUPD Y4, 128(DX)
	STORE_PAIR(Y0, Y1)
	VMOVUPD Y7, 64(DX)
	VMOVUPD Y8, 96(DX)
	VMOVUPD Y9, 128(DX)
	VMOVUPD Y10, 160(DX)
	STORE_PAIR(Y5, Y6)

done:
	VZEROUPPER
	RET
