// The twins of the loops in dense.go. AX counts hours. Nothing here fuses a
// product with a sum, since the portable code does not either.

#include "go_asm.h"
#include "textflag.h"

#define ADD_TERM(offset, sum) \
	VMULPD offset(R8)(AX*8), Y8, Y9; \
	VADDPD Y9, sum, sum

// func accumulateAVX2(sum, base []float64, terms []Term, from int)
TEXT ·accumulateAVX2(SB), NOSPLIT, $0-80
	MOVQ sum_base+0(FP), DI
	MOVQ sum_len+8(FP), CX
	MOVQ base_base+24(FP), SI
	MOVQ from+72(FP), R9
	XORQ AX, AX

hours:
	VMOVUPD 0(SI)(AX*8), Y0
	VMOVUPD 32(SI)(AX*8), Y1
	VMOVUPD 64(SI)(AX*8), Y2
	VMOVUPD 96(SI)(AX*8), Y3
	VMOVUPD 128(SI)(AX*8), Y4
	VMOVUPD 160(SI)(AX*8), Y5
	VMOVUPD 192(SI)(AX*8), Y6
	VMOVUPD 224(SI)(AX*8), Y7
	MOVQ    terms_base+48(FP), BX
	MOVQ    terms_len+56(FP), DX

terms:
	MOVQ         Term_Series(BX), R8
	LEAQ         (R8)(R9*8), R8
	VBROADCASTSD Term_Factor(BX), Y8
	ADD_TERM(0, Y0)
	ADD_TERM(32, Y1)
	ADD_TERM(64, Y2)
	ADD_TERM(96, Y3)
	ADD_TERM(128, Y4)
	ADD_TERM(160, Y5)
	ADD_TERM(192, Y6)
	ADD_TERM(224, Y7)
	ADDQ         $Term__size, BX
	DECQ         DX
	JNZ          terms

	VMOVUPD Y0, 0(DI)(AX*8)
	VMOVUPD Y1, 32(DI)(AX*8)
	VMOVUPD Y2, 64(DI)(AX*8)
	VMOVUPD Y3, 96(DI)(AX*8)
	VMOVUPD Y4, 128(DI)(AX*8)
	VMOVUPD Y5, 160(DI)(AX*8)
	VMOVUPD Y6, 192(DI)(AX*8)
	VMOVUPD Y7, 224(DI)(AX*8)
	ADDQ    $const_AccumulateHours, AX
	CMPQ    AX, CX
	JLT     hours
	VZEROUPPER
	RET

// The 16 partial sums are in Y0 to Y3.
#define CLEAR_SUMS \
	VXORPD Y0, Y0, Y0; \
	VXORPD Y1, Y1, Y1; \
	VXORPD Y2, Y2, Y2; \
	VXORPD Y3, Y3, Y3

#define STORE_SUMS(to) \
	VMOVUPD Y0, 0(to);  \
	VMOVUPD Y1, 32(to); \
	VMOVUPD Y2, 64(to); \
	VMOVUPD Y3, 96(to)

#define ADD_MARGIN(offset, sum) \
	VMOVUPD offset(DI)(AX*8), Y4;     \
	VSUBPD  Y8, Y4, Y4;               \
	VMAXPD  Y9, Y4, Y4;               \
	VMULPD  offset(SI)(AX*8), Y4, Y4; \
	VADDPD  Y4, sum, sum

// func marginAVX2(sums *partialSums, weight, price []float64, cost float64)
TEXT ·marginAVX2(SB), NOSPLIT, $0-64
	MOVQ         weight_base+8(FP), SI
	MOVQ         price_base+32(FP), DI
	MOVQ         price_len+40(FP), CX
	VBROADCASTSD cost+56(FP), Y8
	VXORPD       Y9, Y9, Y9
	CLEAR_SUMS
	XORQ         AX, AX

hours:
	ADD_MARGIN(0, Y0)
	ADD_MARGIN(32, Y1)
	ADD_MARGIN(64, Y2)
	ADD_MARGIN(96, Y3)
	ADDQ $const_sumLanes, AX
	CMPQ AX, CX
	JLT  hours

	MOVQ sums+0(FP), DX
	STORE_SUMS(DX)
	VZEROUPPER
	RET

// Y5 is the shortfall, and Y6 marks the hours in which it is more than noise.
#define ADD_SHORTFALL(offset, sum) \
	VADDPD    offset(BX)(AX*8), Y8, Y4; \
	VMOVUPD   offset(SI)(AX*8), Y5;     \
	VSUBPD    Y4, Y5, Y5;               \
	VCMPPD    $1, Y5, Y9, Y6;           \
	VANDPD    Y6, Y5, Y5;               \
	VADDPD    Y5, sum, sum;             \
	VMOVUPD   offset(DI)(AX*8), Y4;     \
	VMAXPD    Y10, Y4, Y7;              \
	VBLENDVPD Y6, Y7, Y4, Y4;           \
	VMOVUPD   Y4, offset(DI)(AX*8)

// func shortfallAVX2(sums *partialSums, price, load, spare []float64, steady, noise, stepPrice float64)
TEXT ·shortfallAVX2(SB), NOSPLIT, $0-104
	MOVQ         price_base+8(FP), DI
	MOVQ         price_len+16(FP), CX
	MOVQ         load_base+32(FP), SI
	MOVQ         spare_base+56(FP), BX
	VBROADCASTSD steady+80(FP), Y8
	VBROADCASTSD noise+88(FP), Y9
	VBROADCASTSD stepPrice+96(FP), Y10
	CLEAR_SUMS
	XORQ         AX, AX

hours:
	ADD_SHORTFALL(0, Y0)
	ADD_SHORTFALL(32, Y1)
	ADD_SHORTFALL(64, Y2)
	ADD_SHORTFALL(96, Y3)
	ADDQ $const_sumLanes, AX
	CMPQ AX, CX
	JLT  hours

	MOVQ sums+0(FP), DX
	STORE_SUMS(DX)
	VZEROUPPER
	RET
