// Instructions on four floats that Go's assembler has no names for. Arguments
// are register numbers, the destination last.
#define NEON(code, n, m, d) WORD $(code | (m)<<16 | (n)<<5 | (d))

#define FADD4(n, m, d) NEON(0x4e20d400, n, m, d)
#define FMUL4(n, m, d) NEON(0x6e20dc00, n, m, d)
#define FMAX4(n, m, d) NEON(0x4e20f400, n, m, d)
#define FMIN4(n, m, d) NEON(0x4ea0f400, n, m, d)
#define FADDP4(n, m, d) NEON(0x6e20d400, n, m, d)
#define FCMGT4(n, m, d) NEON(0x6ea0e400, n, m, d)
#define FMAXV4(n, d) NEON(0x6e30f800, n, 0, d)
#define FRINTN4(n, d) NEON(0x4e218800, n, 0, d)
#define FCVTZS4(n, d) NEON(0x4ea1b800, n, 0, d)
