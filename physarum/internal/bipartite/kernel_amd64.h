// Macros for the AVX2 twins of the kernels in kernel.go and kernel_backward.go.
//
// Throughout, AX points to the grid, BX is the length of a row in
// bytes, CX is the byte offset of a column, and DX that of a cell. DI is the byte
// offset of a row's quad, and R13 is where the quads end.

#define ONE $0x3ff0000000000000
#define INFINITY $0x7ff0000000000000

// The offset of a slice's length within its header, and the header's size.
#define LEN 8
#define SLICE 24

// The byte offset of the first coupling in a row of the system.
#define COUPLING (32*const_firstCoupling)

// Predicates of VCMPPD. The last is true for a NaN.
#define EQUAL $0
#define LESS $1
#define NOT_AT_MOST $6

// SPLAT fills y, whose low half is x, with the given bits. It uses DX.
#define SPLAT(bits, x, y) \
	MOVQ         bits, DX; \
	VMOVQ        DX, x;    \
	VBROADCASTSD x, y

// LOAD_GRID sets AX, BX and R13, given the grid's slice of quads to run over.
#define LOAD_GRID(quads) \
	MOVQ state+0(FP), AX;     \
	MOVQ (grid_shape+shape_stride)(AX), BX; \
	SHLQ $3, BX;              \
	MOVQ (quads+LEN)(AX), R13; \
	SHLQ $5, R13

// UNLESS_ROOM jumps if fewer than the given bytes are left in the row. It uses DX.
#define UNLESS_ROOM(bytes, exit) \
	LEAQ bytes(CX), DX; \
	CMPQ DX, BX;        \
	JGT  exit

// NEXT_COLUMNS moves on by one vector, and jumps back until the row ends.
#define NEXT_COLUMNS(loop) \
	ADDQ $32, CX; \
	CMPQ CX, BX;  \
	JLT  loop

// NEXT_QUAD moves on to the next row's quad, and jumps back until they end.
#define NEXT_QUAD(loop) \
	ADDQ $32, DI; \
	CMPQ DI, R13; \
	JLT  loop

// NEXT_ROW also moves the cell down a row.
#define NEXT_ROW(loop) \
	ADDQ BX, DX; \
	NEXT_QUAD(loop)
